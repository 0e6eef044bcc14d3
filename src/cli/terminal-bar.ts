import { SingleBar } from "cli-progress";
import type { Progress } from "../base/progress.js";
import { formatSize } from "../formats/sizes.js";
import type { Output } from "./output.js";

function formatDuration(seconds: number): string {
  if (!Number.isFinite(seconds)) return "--";
  if (seconds < 100) return `${Math.ceil(seconds)}s`;
  return seconds < 6000 ? `${Math.round(seconds / 60)}m` : `${(seconds / 3600).toFixed(1)}h`;
}

/** A progress bar on standard error, which steps aside for any other output. */
export class TerminalBar {
  readonly #output: Output;
  readonly #bar: SingleBar;

  constructor(output: Output) {
    this.#output = output;
    // Line wrapping and the cursor are left alone, because a killed process could not restore them.
    const barsize = Math.max(8, Math.min(30, (process.stderr.columns || 80) - 70));
    this.#bar = new SingleBar({
      format: "{title} [{bar}] {details}",
      barsize,
      clearOnComplete: true,
      linewrap: true,
      barCompleteChar: "#",
      barIncompleteChar: "-",
    });
    output.beforePrinting = () => this.#bar.stop();
  }

  show(title: string, fraction: number, details: string): void {
    if (this.#bar.isActive) this.#bar.update(fraction * 1000, { title, details });
    else this.#bar.start(1000, fraction * 1000, { title, details });
  }

  showTransfer(title: string, { files, totalFiles, bytes, totalBytes }: Progress, rate: number): void {
    const details = `${files}/${totalFiles} files, ${formatSize(bytes)}/${formatSize(totalBytes)}, ${formatSize(rate)}/s, ${formatDuration((totalBytes - bytes) / rate)} left`;
    this.show(title.replace(" LFS objects", ""), totalBytes > 0 ? bytes / totalBytes : files / totalFiles, details);
  }

  close(): void {
    this.#bar.stop();
    this.#output.beforePrinting = undefined;
  }
}
