import { collect, lazy } from "../../../base/async.js";
import { explain } from "../../../base/errors.js";
import { shortOid } from "../../../formats/pointer.js";
import { defaultRemote, findEndpoint } from "../../../remote/discovery.js";
import type { Repository } from "../../../repository/repository.js";
import { scanRange } from "../../../scan/pointers.js";
import { identifyFile } from "../../../store/hashing.js";
import type { Store } from "../../../store/store.js";
import type { Finding, Patient } from "../check.js";
import { fromRoot, renormalize, word } from "../fix-commands.js";
import { type SurveyedFile, workingCopyOf } from "../indexed-files.js";

/** `Store.verify` would move what it finds. */
async function damageOf(store: Store, oid: string): Promise<string | undefined> {
  try {
    return (await identifyFile(store.path(oid))).oid === oid ? undefined : "does not match its hash";
  } catch (error) {
    return `cannot be read (${explain(error).message})`;
  }
}

function setAsideSteps(store: Store, oid: string): string[] {
  return [`mkdir -p ${word(store.badDir)}`, `mv -f ${word(store.path(oid))} ${word(store.badDir)}`];
}

async function recovery(repository: Repository, files: readonly SurveyedFile[], oid: string): Promise<string[]> {
  const copy = await workingCopyOf(repository, files, { oid });
  if (copy) return [renormalize(copy)];
  const remote = defaultRemote(repository, "download");
  if (!findEndpoint(repository, remote, "download")) return [];
  // An old version is fetched when a checkout needs it, but a bare repository is there to hold them all.
  if (!repository.layout.workTree) return [`git lfs fetch --all ${word(remote)}`];
  return files.some(({ pointer }) => pointer?.oid === oid) ? ["git lfs fetch"] : [];
}

export async function* checkObjects({ repository, files, signal }: Patient): AsyncGenerator<Finding> {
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
