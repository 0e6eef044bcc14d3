import { LfsError } from "../base/errors.js";
import type { OperationOptions } from "../base/progress.js";
import type { LfsFile } from "../formats/pointer.js";
import type { Remote } from "../remote/remote.js";
import type { Store } from "../store/store.js";
import { connect } from "./backends/connect.js";
import type { RemoteHas } from "./contract.js";
import type { Stretch } from "./delta/plan.js";
import { type QueueOptions, TransferQueue } from "./queue.js";
import { recordOnRemote } from "./record-copies.js";

export interface UploadOptions extends OperationOptions, Pick<QueueOptions, "review" | "onSettled"> {
  /** The branch on the remote that the objects belong to. */
  readonly ref: string | undefined;
  /** May put a damaged object back from another source. Resolves with whether it did. */
  readonly repair?: ((file: LfsFile) => Promise<boolean>) | undefined;
  /** Becomes each job's `planCopies`. */
  readonly planCopies?: ((file: LfsFile, remoteHas: RemoteHas, signal: AbortSignal) => Promise<Stretch[]>) | undefined;
}

/** The remote needs an object that this store cannot supply. */
export class UnavailableError extends LfsError {
  constructor(reason: "missing" | "corrupt", { oid }: LfsFile) {
    super(`object-${reason}`, `object ${oid} is ${reason} locally, and the remote does not have it`);
  }
}

/** A queue that sends objects from a store to a remote. Each is checked against its name first. */
export function uploadQueue(remote: Remote, store: Store, options: UploadOptions): TransferQueue {
  return new TransferQueue(remote.context, {
    ...options,
    direction: "upload",
    connect: () => connect(remote, options.ref),
    onFinished: (oids) => recordOnRemote(store, remote, oids),
    async perform(file, job, adapter) {
      const storedSize = store.sizeOf(file.oid);
      if (!(await store.verify(file))) {
        const repaired = store.foundDamaged(file.oid) && (await options.repair?.(file));
        // The Go client rejects an object of the wrong size, and scripts count on that. The next push sends it.
        if (!repaired || storedSize !== file.size)
          throw new UnavailableError(storedSize === undefined ? "missing" : "corrupt", file);
      }
      const { planCopies } = options;
      await adapter.upload({
        ...job,
        file: store.path(file.oid),
        planCopies: planCopies && ((remoteHas) => planCopies(file, remoteHas, job.signal)),
      });
    },
  });
}
