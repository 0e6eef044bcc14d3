import type { DownloadJob } from "../contract.js";
import { assemble } from "./assemble.js";
import type { Stretch } from "./plan.js";

const EXTRA_CONNECTIONS = 3;

/**
 * Completes a job's download from a plan, and resolves with the bytes that old files gave. After a failure, what was
 * written stays, so that the caller can resume or start over.
 */
export async function assembleDownload(
  plan: readonly Stretch[],
  job: DownloadJob,
  downloadRange: (job: DownloadJob, start: number, into: Buffer) => Promise<void>,
): Promise<number> {
  const extra = job.spareConnections.borrow(EXTRA_CONNECTIONS);
  let reused = 0;
  try {
    await assemble(plan, {
      signal: job.signal,
      connections: 1 + extra,
      fetchRange: (start, into, signal) => downloadRange({ ...job, signal }, start, into),
      write: (bytes) => job.download.write(bytes),
      onReused(bytes) {
        reused += bytes;
        job.reuse(bytes);
      },
    });
    await job.download.commit();
    return reused;
  } catch (error) {
    job.reuse(-reused);
    throw error;
  } finally {
    job.spareConnections.giveBack(extra);
  }
}
