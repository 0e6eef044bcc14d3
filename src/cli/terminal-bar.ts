import cliProgress, { type Options } from "cli-progress";
import { STDERR } from "../base/descriptors.js";
import type { Progress } from "../base/progress.js";
import { formatSize } from "../formats/sizes.js";
import { print } from "../platform/system.js";
import type { Output } from "./output.js";

const CLEAR_TO_END = "\x1b[K";
const REDRAW_MS = 100;

function formatDuration(seconds: number): string {
  if (!Number.isFinite(seconds)) return "--";
  if (seconds < 100) return `${Math.ceil(seconds)}s`;
  return seconds < 6000 ? `${Math.round(seconds / 60)}m` : `${(seconds / 3600).toFixed(1)}h`;
}

/**
 * A progress bar on standard error, which steps aside for any other output.
 *
 * Git draws its own progress on the same line, so the cursor rests at the line's start, as Git leaves it. That rules out
 * cli-progress's `SingleBar`, which rests at the end and finally jumps back to the row where it began.
 */
export class TerminalBar {
  readonly #output: Output;
  #drawnAt: number | undefined;

  constructor(output: Output) {
    this.#output = output;
    output.beforePrinting = () => this.#clear();
  }

  /** Shows the first of `details` that fits the terminal. */
  show(title: string, fraction: number, ...details: string[]): void {
    if (this.#drawnAt !== undefined && performance.now() - this.#drawnAt < REDRAW_MS) return;
    this.#drawnAt = performance.now();
    // Some terminals wrap as soon as the last column is written.
    const width = (process.stderr.columns || 80) - 1;
    const barsize = Math.max(8, Math.min(30, width - 69));
    const style: Options = {
      barsize,
      barCompleteString: "#".repeat(barsize),
      barIncompleteString: "-".repeat(barsize),
      barGlue: "",
    };
    const head = `${title} [${cliProgress.Format.BarFormat(Math.min(fraction, 1) || 0, style)}]`;
    const line = details.map((each) => `${head} ${each}`).find((each) => each.length <= width) ?? head.slice(0, width);
    print(STDERR, Buffer.from(`\r${line}${CLEAR_TO_END}\r`));
  }

  showTransfer(title: string, { files, totalFiles, bytes, totalBytes }: Progress, rate: number): void {
    const count = `${files}/${totalFiles} files`;
    const size = `${formatSize(bytes)}/${formatSize(totalBytes)}`;
    const left = `${formatDuration((totalBytes - bytes) / rate)} left`;
    this.show(
      title.replace(" LFS objects", ""),
      totalBytes > 0 ? bytes / totalBytes : files / totalFiles,
      `${count}, ${size}, ${formatSize(rate)}/s, ${left}`,
      `${count}, ${size}, ${left}`,
      `${size}, ${left}`,
      size,
    );
  }

  close(): void {
    this.#clear();
    this.#output.beforePrinting = undefined;
  }

  #clear(): void {
    if (this.#drawnAt !== undefined) print(STDERR, Buffer.from(`\r${CLEAR_TO_END}`));
    this.#drawnAt = undefined;
  }
}
