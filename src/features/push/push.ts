import { awaitedLater } from "../../base/async.js";
import { LfsError } from "../../base/errors.js";
import type { OperationOptions } from "../../base/progress.js";
import { INDEX_REF } from "../../formats/chunk-index.js";
import { isZeroId } from "../../formats/object-id.js";
import { isOid, type LfsFile } from "../../formats/pointer.js";
import type { Range } from "../../git/history.js";
import { knownIds, type Ref, resolveRefs } from "../../git/refs.js";
import { statIfPresent } from "../../platform/files.js";
import { defaultRemote, remoteForPushUrl, remoteRefName } from "../../remote/discovery.js";
import { Remote } from "../../remote/remote.js";
import type { Repository } from "../../repository/repository.js";
import { scanRange } from "../../scan/pointers.js";
import { objectPath } from "../../store/object-path.js";
import { allRefs, isBranchOrTag, warnOfLeftOut } from "./all-refs.js";
import { alreadyPushed } from "./already-pushed.js";
import { checkLocks } from "./check-locks.js";
import { forEachTarget } from "./targets.js";
import { type UploadOptions, upload } from "./upload.js";

interface CommonOptions extends OperationOptions {
  /** A remote's name, a URL or a path. The default is the one that `git push` would use. */
  readonly remote?: string | undefined;
  /** Finds the objects, and contacts no LFS server. */
  readonly dryRun?: boolean | undefined;
}

export interface PushOptions extends CommonOptions {
  /** The default is HEAD, or with `all` every local branch and tag, and in a mirror every ref. */
  readonly refs?: readonly string[] | undefined;
  /** The whole history of the refs, even what the remote's branches seem to have. */
  readonly all?: boolean | undefined;
}

export interface PushResult {
  /** One file for each object that the push needed, whether or not the remote already had it. */
  readonly files: readonly LfsFile[];
}

/** A line of what Git gives to the pre-push hook. */
export interface RefUpdate {
  readonly localId: string;
  readonly remoteRef: string;
  readonly remoteId: string;
}

function pushRange(
  repository: Repository,
  remote: Remote,
  range: Range,
  refs: ReadonlyArray<string | undefined>,
  options: CommonOptions & Pick<UploadOptions, "withoutIndexes">,
): Promise<PushResult> {
  const git = repository.git.withoutReplacements();
  const allowed = options.dryRun
    ? undefined
    : awaitedLater(checkLocks({ ...repository, git }, remote, refs, range, options.signal));
  return upload({ ...repository, git }, remote, scanRange(git, range), { ...options, ref: refs[0], allowed, range });
}

/** One result for the pushes to all of a remote's URLs. */
function combined(results: readonly PushResult[]): PushResult {
  return {
    files: [...new Map(results.flatMap(({ files }) => files.map((file) => [file.oid, file] as const))).values()],
  };
}

async function pushRefs(
  repository: Repository,
  remote: Remote,
  refs: readonly Ref[],
  options: PushOptions,
): Promise<PushResult> {
  if (refs.length === 0) return { files: [] };
  const range = {
    from: refs.map(({ id }) => id),
    ...(options.all ? {} : await alreadyPushed(repository, remote.name)),
  };
  // The locks are asked for once for each ref, and a mirror may have a ref for every review that there ever was.
  const named = options.all && refs.some(isBranchOrTag) ? refs.filter(isBranchOrTag) : refs;
  const remoteRefs = named.map(({ name }) => remoteRefName(repository, remote.name, name));
  return pushRange(repository, remote, range, remoteRefs, options);
}

/** Uploads the objects of some refs that the remote's branches do not have yet, to each of its push URLs. */
export async function push(repository: Repository, options: PushOptions = {}): Promise<PushResult> {
  const named = options.refs?.length ? options.refs : options.all ? undefined : ["HEAD"];
  const refs = named
    ? { sent: await resolveRefs(repository.git, named), leftOut: [] }
    : await allRefs(repository, options.remote ?? defaultRemote(repository, "upload"));
  const result = combined(
    await forEachTarget(repository, options.remote, (remote) => pushRefs(repository, remote, refs.sent, options)),
  );
  await warnOfLeftOut(repository, refs, result.files);
  return result;
}

/** The pre-push hook's work: one walk finds the new objects of all the refs. */
export function pushUpdates(
  repository: Repository,
  updates: readonly RefUpdate[],
  options: CommonOptions & { readonly remote: string; readonly url: string | undefined },
): Promise<PushResult> {
  const target = remoteForPushUrl(repository, options.remote, options.url);
  return Remote.during(repository, target, "upload", async (remote) => {
    const sent = updates.filter(({ localId }) => !isZeroId(localId));
    if (sent.length === 0) return { files: [] };
    const remoteIds = updates.map(({ remoteId }) => remoteId);
    // After a forced push or a collection, the remote may be at a commit that is not here.
    const [known, pushed] = await Promise.all([
      knownIds(repository.git, remoteIds),
      alreadyPushed(repository, remote.name),
    ]);
    const range = {
      from: sent.map(({ localId }) => localId),
      except: [...known, ...(pushed.except ?? [])],
      options: pushed.options ?? [],
    };
    const remoteRefs = sent.map(({ remoteRef }) => remoteRef);
    // Git is about to set that ref itself, as for a mirror, and would fail if it had moved.
    const withoutIndexes = updates.some(({ remoteRef }) => remoteRef === INDEX_REF);
    return pushRange(repository, remote, range, remoteRefs, { ...options, withoutIndexes });
  });
}

/** Uploads stored objects by their ids. */
export async function pushObjects(
  repository: Repository,
  oids: readonly string[],
  options: CommonOptions = {},
): Promise<PushResult> {
  const results = await forEachTarget(repository, options.remote, (remote) => {
    const files = oids.map((oid) => {
      if (!isOid(oid))
        throw new LfsError("usage", `${oid.length < 64 ? "too short" : "invalid"} object ID: ${JSON.stringify(oid)}`, {
          hint: "`git lfs ls-files --long` shows whole ids.",
        });
      const size = repository.store.sizeOf(oid) ?? statIfPresent(objectPath(repository.store.prunedDir, oid))?.size;
      if (size === undefined)
        throw new LfsError(
          "object-missing",
          `Unable to stat local media path: object ${oid} is not in ${repository.store.objectsDir}`,
        );
      return { oid, size, path: "" };
    });
    return upload(repository, remote, [files], { ...options, ref: remoteRefName(repository, remote.name) });
  });
  return combined(results);
}
