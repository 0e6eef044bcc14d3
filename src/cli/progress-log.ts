import { appendFileSync, mkdirSync } from "node:fs";
import { dirname, isAbsolute } from "node:path";
import type { Chunks } from "../base/descriptors.js";
import { LfsError } from "../base/errors.js";
import { encodeName, fsPath } from "../base/names.js";
import type { Activity, FileProgress } from "../base/progress.js";
import { statIfPresent } from "../platform/files.js";
import { absolutePath } from "../platform/system.js";
import type { Context } from "../repository/context.js";

const INTERVAL_MS = 200;

/** What GIT_LFS_PROGRESS asks for: one line when a file is complete, and a few a second in between. */
export class ProgressLog {
  readonly #path: string;
  readonly #complete = new Set<string>();
  #writtenAt = 0;

  private constructor(path: string) {
    this.#path = path;
  }

  static open({ env: { GIT_LFS_PROGRESS: path } }: Context): ProgressLog | undefined {
    if (!path) return undefined;
    if (!isAbsolute(path)) throw new LfsError("config", "GIT_LFS_PROGRESS must be an absolute path");
    mkdirSync(fsPath(dirname(path)), { recursive: true });
    return new ProgressLog(path);
  }

  record(activity: Activity | "clean", { index, bytes, size, path }: FileProgress, totalFiles: number): void {
    const key = `${activity} ${index} ${path}`;
    if (bytes === 0 || this.#complete.has(key)) return;
    if (bytes >= size) this.#complete.add(key);
    else if (performance.now() - this.#writtenAt < INTERVAL_MS) return;
    appendFileSync(fsPath(this.#path), encodeName(`${activity} ${index}/${totalFiles} ${bytes}/${size} ${path}\n`));
    this.#writtenAt = performance.now();
  }

  /** Passes on what Git sends to be cleaned. Git does not announce its size, so the working file's is the estimate. */
  async *cleaning(content: Chunks, path: string): AsyncGenerator<Buffer> {
    const size = statIfPresent(absolutePath(path))?.size ?? 0;
    let bytes = 0;
    for await (const chunk of content) {
      bytes += chunk.length;
      if (bytes < size) this.record("clean", { index: 1, bytes, size, path }, 1);
      yield chunk;
    }
    this.record("clean", { index: 1, bytes, size: bytes, path }, 1);
  }
}
