import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { collect } from "../../../base/async.js";
import { asLfsError, LfsError } from "../../../base/errors.js";
import { settings } from "../../../config/settings.js";
import { type LfsFile, shortOid } from "../../../formats/pointer.js";
import { isS3Url } from "../../../formats/s3-url.js";
import type { Range } from "../../../git/history.js";
import { knownIds, listRefs, listRemoteBranches } from "../../../git/refs.js";
import { temporaryFolder } from "../../../platform/system.js";
import { FILE_AGENT } from "../../../remote/agent-names.js";
import { findEndpoint, remoteNames } from "../../../remote/discovery.js";
import { Remote } from "../../../remote/remote.js";
import type { Repository } from "../../../repository/repository.js";
import { withoutLookalikes } from "../../../scan/pointer-lookalikes.js";
import { scanRange } from "../../../scan/pointers.js";
import { Store } from "../../../store/store.js";
import { confirmOnRemote } from "../../../transfer/confirm-on-remote.js";
import { TransferError } from "../../../transfer/failures.js";
import type { CheckContext, Finding } from "../check.js";
import { fromRoot, renormalize, shellWord } from "../fix-commands.js";
import { type IndexedFile, workingCopyOf } from "../indexed-files.js";

/** Asked about when nothing has been pushed, since the endpoint and the login show only in an answer. */
const PROBE: LfsFile = { oid: "0".repeat(64), size: 1, path: "" };

/** The history of the remote's branches, as far as it is here. */
async function pushedHistory({ git }: Repository, remote: Remote): Promise<Range> {
  const actual = await listRemoteBranches(git, remote.name);
  // A folder has no server to refuse, and would seem to lack every object.
  if (!actual && remote.standaloneAgent === FILE_AGENT && !remote.context.config.get(settings.url))
    throw new LfsError("config", "there is no repository at that path");
  const tracking = await listRefs(git, [`refs/remotes/${remote.name}/`]);
  const tips = await knownIds(git, [...(actual?.values() ?? [])]);
  return { from: [...tracking.map(({ id }) => id), ...tips] };
}

/** One file for each object. */
async function filesIn({ git }: Repository, range: Range): Promise<LfsFile[]> {
  const found = range.from?.length ? await collect(scanRange(git.withoutReplacements(), range)) : [];
  return [...new Map(found.map(({ oid, size, path }) => [oid, { oid, size, path }])).values()];
}

async function lacking(remote: Remote, files: readonly LfsFile[], signal: CheckContext["signal"]): Promise<LfsFile[]> {
  const scratch = new Store(mkdtempSync(join(temporaryFolder(), "git-lfs-doctor-")));
  try {
    const confirmed = await confirmOnRemote(remote, files.length > 0 ? files : [PROBE], scratch, { signal });
    return files.filter(({ oid }) => !confirmed.has(oid));
  } finally {
    scratch.destroy();
  }
}

/** The command that sets whichever URL the endpoint came from. Only the user knows the right one. */
function urlFix({ context, name }: Remote): string {
  if (context.config.get(settings.url)) return "git config lfs.url <url>";
  if (context.config.get(settings.remoteLfsUrl, name)) return `git config ${shellWord(`remote.${name}.lfsurl`)} <url>`;
  return `git remote ${remoteNames(context).includes(name) ? "set-url" : "add"} ${shellWord(name)} <url>`;
}

function endpointFinding(remote: Remote, failure: LfsError): Finding {
  const { code, message, hint } = (failure instanceof TransferError && failure.failures[0]?.error) || failure;
  const { address: subject } = remote;
  const detail = hint ? `${message}\n${hint}` : message;
  if (code !== "login" && code !== "permission") {
    const isTemporary = code === "quota" || code === "rate-limit" || code === "server";
    return {
      kind: "endpoint",
      subject,
      cause: `The endpoint cannot be used: ${detail}`,
      fix: isTemporary ? null : urlFix(remote),
    };
  }
  // Git's credential helpers have no part in it, and the hint says where the keys came from.
  if (isS3Url(subject)) return { kind: "login", subject, cause: `Logging in failed: ${detail}`, fix: null };
  const again = `git lfs doctor --remote ${shellWord(remote.name)}`;
  const fix = findEndpoint(remote.context, remote.name, "download")?.ssh
    ? `ssh-add && ${again}`
    : `echo ${shellWord(`url=${subject}`)} | git credential reject && ${again}`;
  return { kind: "login", subject, cause: `Logging in failed: ${detail}`, fix };
}

async function missingObjectFinding(
  repository: Repository,
  remote: Remote,
  files: readonly IndexedFile[],
  file: LfsFile,
): Promise<Finding> {
  const found = { kind: "not-on-remote", subject: file.path } as const;
  const cause = `A pushed commit needs the object ${shortOid(file.oid)}, which ${remote.address} lacks.`;
  const upload = `git lfs push --object-id ${shellWord(remote.name)} ${file.oid}`;
  if (repository.store.has(file)) return { ...found, cause, fix: upload };
  const copy = await workingCopyOf(repository, files, file);
  if (copy) return { ...found, cause, fix: fromRoot(repository, renormalize(copy), upload) };
  const elsewhere = "It is not here either, so run the fix in the clone where it was committed.";
  return { ...found, cause: `${cause} ${elsewhere}`, fix: `git lfs push --all ${shellWord(remote.name)}` };
}

export async function* checkRemote({
  repository,
  remote: chosen,
  files,
  signal,
}: CheckContext): AsyncGenerator<Finding> {
  if (!repository || !chosen) return;
  const remote = new Remote(repository, chosen === true ? undefined : chosen, "download");
  let absent: LfsFile[] = [];
  try {
    const pushed = await pushedHistory(repository, remote);
    const unconfirmed = await lacking(remote, await filesIn(repository, pushed), signal);
    absent = await withoutLookalikes(repository, unconfirmed, [pushed]);
  } catch (error) {
    const failure = asLfsError(error);
    if (failure.code === "git" || failure.code === "file-system") throw failure;
    yield endpointFinding(remote, failure);
  } finally {
    await remote.close();
  }
  for (const file of absent) yield await missingObjectFinding(repository, remote, await files(), file);
}
