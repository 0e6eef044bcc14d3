import { join, resolve } from "node:path";
import { LfsError } from "../base/errors.js";
import { settings } from "../config/settings.js";
import type { Direction } from "../formats/batch.js";
import { currentBranch, shortRefName } from "../git/refs.js";
import { readTextIfPresent, statIfPresent } from "../platform/files.js";
import type { Context } from "../repository/context.js";
import { deriveEndpoint, type Endpoint, parseEndpoint } from "./endpoint.js";

// Which remote a command talks to, and where that remote's endpoint is.

export function remoteNames({ config }: Context): string[] {
  return [
    ...new Set([...config.named("remote.<name>.url").map(({ name }) => name), ...config.names(settings.remoteLfsUrl)]),
  ];
}

function branchSetting({ config }: Context, branch: string | undefined, name: string): string | undefined {
  return branch && config.raw(`branch.${shortRefName(branch)}.${name}`);
}

export function defaultRemote(
  context: Context,
  direction: Direction,
  branch: string | undefined = context.layout && currentBranch(context.git),
): string {
  const { config } = context;
  const forPush =
    branchSetting(context, branch, "pushRemote") ??
    config.get(settings.defaultPushRemote) ??
    config.raw("remote.pushDefault");
  if (direction === "upload" && forPush) return forPush;
  const tracked = branchSetting(context, branch, "remote");
  // A branch that follows another local branch has "." as its remote, which has nothing that is not here already.
  if (tracked && tracked !== ".") return tracked;
  const [only, ...others] = remoteNames(context);
  return config.get(settings.defaultRemote) ?? (only && others.length === 0 ? only : "origin");
}

/** False if the remote's endpoint goes with another of its URLs than this one. */
function endpointGoesWith(context: Context, remote: string, url: string, direction: Direction): boolean {
  return gitUrlOf(context, remote, direction) === url || !findEndpoint(context, remote, direction)?.derived;
}

/** Git pushes to each URL of a remote in turn, and each needs the objects. The remote's name stands for the first. */
export function remoteForPushUrl(context: Context, remote: string, url: string | undefined): string {
  const hasSeveral = ["pushurl", "url"].some(
    (key) => context.config.named(`remote.<name>.${key}`).filter(({ name }) => name === remote).length > 1,
  );
  return url && hasSeveral && !endpointGoesWith(context, remote, url, "upload") ? url : remote;
}

/** Checks a remote that the user named: a configured one, a URL or a path. The URL of a configured one gives its name. */
export function namedRemote(context: Context, typed: string, direction: Direction = "download"): string {
  if (remoteNames(context).includes(typed)) return typed;
  const owner = context.config.named("remote.<name>.url").find(({ value }) => value === typed)?.name;
  if (owner && endpointGoesWith(context, owner, rewriteUrl(context, typed, direction), direction)) return owner;
  if (typed.includes(":") && !typed.startsWith("-")) return typed;
  const path = [typed, `${typed}.git`].map((each) => resolve(context.startDir, each)).find(statIfPresent);
  if (path) return path;
  throw new LfsError("usage", `Invalid remote name ${JSON.stringify(typed)}`, {
    hint: "`git remote -v` lists this repository's remotes.",
  });
}

/** The name on the remote of a local ref, as push.default has it. Servers use it to grant access. */
export function remoteRefName(
  context: Context,
  remote: string,
  ref: string | undefined = currentBranch(context.git),
): string | undefined {
  if (!ref?.startsWith("refs/heads/")) return ref;
  const mode = context.config.raw("push.default") ?? "simple";
  const followsUpstream =
    mode === "upstream" ||
    mode === "tracking" ||
    (mode === "simple" && branchSetting(context, ref, "remote") === remote);
  return (followsUpstream && branchSetting(context, ref, "merge")) || ref;
}

/** Applies the longest matching `url.<base>.insteadOf`; for an upload, `pushInsteadOf` comes first. */
export function rewriteUrl({ config }: Context, url: string, direction: Direction): string {
  for (const key of direction === "upload" ? ["pushinsteadof", "insteadof"] : ["insteadof"]) {
    const aliases = config.named(`url.<name>.${key}`);
    const ambiguous = aliases.find((a) => aliases.some((b) => a.value === b.value && a.name !== b.name));
    if (ambiguous)
      config.warnOnce(`warning: Multiple 'url.*.${key}' keys with the same alias: ${JSON.stringify(ambiguous.value)}`);
    const [best] = aliases.filter(({ value }) => url.startsWith(value)).sort((a, b) => b.value.length - a.value.length);
    if (best) return best.name + url.slice(best.value.length);
  }
  return url;
}

/** The URL at which Git itself reaches a remote. */
export function gitUrlOf(context: Context, remote: string, direction: Direction): string | undefined {
  const first = (key: string): string | undefined =>
    context.config.named(`remote.<name>.${key}`).find(({ name }) => name === remote)?.value;
  const pushUrl = direction === "upload" ? first("pushurl") : undefined;
  // Git does not apply pushInsteadOf to an explicit push URL.
  if (pushUrl) return rewriteUrl(context, pushUrl, "download");
  const url = first("url") ?? (/[:/\\]/.test(remote) ? remote : undefined);
  return url && rewriteUrl(context, url, direction);
}

/** Where the last `git fetch` went, which is all there is to go by in a repository without remotes. */
function lastFetchedUrl({ layout }: Context): string | undefined {
  const firstLine = layout && readTextIfPresent(join(layout.gitDir, "FETCH_HEAD"))?.split("\n", 1)[0];
  return firstLine?.split("\t")[2]?.replace(/^(?:branch |tag |remote-tracking branch )?'.*' of /, "");
}

export function findEndpoint(context: Context, remote: string, direction: Direction): Endpoint | undefined {
  const { config, cwd } = context;
  const urlContext = { cwd, gitProtocol: config.get(settings.gitProtocol) };
  const uploading = direction === "upload";
  const configured =
    (uploading && config.get(settings.pushUrl)) ||
    config.get(settings.url) ||
    (uploading && config.get(settings.remoteLfsPushUrl, remote)) ||
    config.get(settings.remoteLfsUrl, remote);
  if (configured) return parseEndpoint(rewriteUrl(context, configured, direction), urlContext);
  const gitUrl = gitUrlOf(context, remote, direction);
  if (gitUrl) return deriveEndpoint(gitUrl, urlContext);
  if (remote !== "origin") return findEndpoint(context, "origin", direction);
  const fetched = uploading || remoteNames(context).length > 0 ? undefined : lastFetchedUrl(context);
  return fetched ? deriveEndpoint(fetched, urlContext) : undefined;
}
