import { collect, lazy } from "../../../base/async.js";
import { asLfsError } from "../../../base/errors.js";
import { shortOid } from "../../../formats/pointer.js";
import { defaultRemote, findEndpoint } from "../../../remote/discovery.js";
import type { Repository } from "../../../repository/repository.js";
import { scanRange } from "../../../scan/pointers.js";
import { hashObjectFile } from "../../../store/hashing.js";
import type { Store } from "../../../store/store.js";
import type { CheckContext, Finding } from "../check.js";
import { fromRoot, renormalize, shellWord } from "../fix-commands.js";
import { type IndexedFile, workingCopyOf } from "../indexed-files.js";

/** `Store.verify` would move what it finds. */
async function damageOf(store: Store, oid: string): Promise<string | undefined> {
  try {
    return (await hashObjectFile(store.path(oid))).oid === oid ? undefined : "does not match its hash";
  } catch (error) {
    return `cannot be read (${asLfsError(error).message})`;
  }
}

function setAsideSteps(store: Store, oid: string): string[] {
  return [`mkdir -p ${shellWord(store.badDir)}`, `mv -f ${shellWord(store.path(oid))} ${shellWord(store.badDir)}`];
}

async function recovery(repository: Repository, files: readonly IndexedFile[], oid: string): Promise<string[]> {
  const copy = await workingCopyOf(repository, files, { oid });
  if (copy) return [renormalize(copy)];
  const remote = defaultRemote(repository, "download");
  if (!findEndpoint(repository, remote, "download")) return [];
  // An old version is fetched when a checkout needs it, but a bare repository is there to hold them all.
  if (!repository.layout.workTree) return [`git lfs fetch --all ${shellWord(remote)}`];
  return files.some(({ pointer }) => pointer?.oid === oid) ? ["git lfs fetch"] : [];
}

export async function* checkObjects({ repository, files, signal }: CheckContext): AsyncGenerator<Finding> {
  if (!repository) return;
  const { store, git } = repository;
  const history = lazy(() => collect(scanRange(git, { options: ["--all", "--missing=allow-any"] })));
  for (const oid of await store.list()) {
    signal?.throwIfAborted();
    const damage = await damageOf(store, oid);
    if (!damage) continue;
    const current = await files();
    const file =
      current.find(({ pointer }) => pointer?.oid === oid) ?? (await history()).find((old) => old.oid === oid);
    yield {
      kind: "damaged-object",
      subject: file?.path ?? store.path(oid),
      cause: `The stored object ${shortOid(oid)} ${damage}.`,
      fix: fromRoot(repository, ...setAsideSteps(store, oid), ...(await recovery(repository, current, oid))),
    };
  }
}
