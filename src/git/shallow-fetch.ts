import { LfsError } from "../base/errors.js";
import { quoted } from "../base/names.js";
import { redact } from "../base/trace.js";
import { type Git, inputOf, outputText } from "./git.js";
import { resolveIds } from "./refs.js";
import { runRemoteCommand } from "./remote-commands.js";

// Getting as little of a remote repository as its server allows.

/** By full name, the object of each branch and tag, and of HEAD. */
export type RemoteRefs = ReadonlyMap<string, string>;

const FETCH = ["fetch", "--quiet", "--no-tags", "--no-recurse-submodules", "--no-auto-maintenance"];
/** Unlike --unshallow, this is no error where the history is whole already. */
const ALL_HISTORY = "--depth=2147483647";

export async function listRemoteRefs(git: Git, url: string, names: readonly string[]): Promise<RemoteRefs> {
  const result = await runRemoteCommand(git, ["ls-remote", "--", url, "HEAD", ...names], { expect: "any" });
  if (result.code !== 0) {
    throw new LfsError("network", redact(`cannot read the repository ${url}: ${result.stderr.split("\n", 1)[0]}`), {
      hint: "Check its address, the network and your access.",
    });
  }
  const rows = outputText(result).matchAll(/^(\w+)\t(.*)$/gm);
  return new Map(Array.from(rows, ([, id = "", name = ""]) => [name, id]));
}

/** The full name of a ref that someone typed, in Git's order of preference. */
export function findRef(refs: RemoteRefs, typed: string): string | undefined {
  return ["", "refs/", "refs/tags/", "refs/heads/"].map((prefix) => prefix + typed).find((name) => refs.has(name));
}

/**
 * Fills an empty folder with a bare repository whose HEAD is one commit of `url`, without history and without blobs
 * where the server can leave them out. Resolves with the commit, or undefined if there is no such ref.
 */
export async function fetchOneCommit(
  git: Git,
  url: string,
  refs: RemoteRefs,
  typed: string,
): Promise<string | undefined> {
  const name = findRef(refs, typed);
  if (!name && !/^[0-9a-f]{4,64}$/i.test(typed)) return undefined;
  const [someId = typed] = refs.values();
  await git.run([
    "init",
    "--quiet",
    "--bare",
    "--template=",
    `--object-format=${someId.length === 64 ? "sha256" : "sha1"}`,
  ]);
  const addOrigin = (): Promise<unknown> => git.run(["config", "--", "remote.origin.url", url]);
  await addOrigin();
  const fetchLeast = async (what: string): Promise<boolean> =>
    (await runRemoteCommand(git, [...FETCH, "--depth=1", "--filter=blob:none", "origin", what], { expect: "any" }))
      .code === 0;
  if (!(await fetchLeast(name ?? typed))) {
    // An abbreviated id, or a server that cuts no history, needs all the commits.
    const [someRef] = refs.keys();
    const isSmart = !name && someRef !== undefined && (await fetchLeast(someRef));
    if (!isSmart) {
      // The failed fetch has made origin a promisor. Over dumb HTTP, Git would ask it for each missing object without end.
      await git.run(["config", "--remove-section", "remote.origin"]);
      await addOrigin();
    }
    const flags = isSmart ? [ALL_HISTORY, "--filter=blob:none"] : [];
    await runRemoteCommand(git, [...FETCH, ...flags, "origin", name ?? "+refs/*:refs/all/*"]);
  }
  const [commit] = await resolveIds(git, [`${name ? "FETCH_HEAD" : typed}^{commit}`]);
  if (commit) await git.run(["update-ref", "--no-deref", "HEAD", commit]);
  return commit;
}

/** Gets those of HEAD's blobs that were left out, in one request. */
export async function fetchBlobsOfHead(git: Git, ids: readonly string[]): Promise<void> {
  const listing = await git.lines(["rev-list", "--objects", "--missing=print", "--quiet", "--no-walk", "HEAD"]);
  const absent = new Set(listing);
  const wanted = [...new Set(ids)].filter((id) => absent.has(`?${id}`));
  if (wanted.length === 0) return;
  const args = ["-c", "fetch.negotiationAlgorithm=noop", ...FETCH, "--filter=blob:none", "--stdin", "origin"];
  await runRemoteCommand(git, args, { input: inputOf(wanted) });
}

export function noSuchRef(url: string, typed: string): LfsError {
  const what = typed === "HEAD" ? "default branch" : `branch, tag or commit ${quoted(typed)}`;
  return new LfsError("usage", redact(`${url} has no ${what}`), { hint: "`git ls-remote` lists its refs." });
}
