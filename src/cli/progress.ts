import { STDOUT } from "../base/descriptors.js";
import type { Activity, Progress } from "../base/progress.js";
import { settings } from "../config/settings.js";
import { formatSize } from "../formats/sizes.js";
import { print } from "../platform/system.js";
import type { Context } from "../repository/context.js";
import type { Output } from "./output.js";
import { ProgressLog } from "./progress-log.js";
import type { TerminalBar } from "./terminal-bar.js";

const TITLES: Readonly<Record<Activity, string>> = {
  download: "Downloading LFS objects",
  upload: "Uploading LFS objects",
  checkout: "Checking out LFS objects",
  evict: "Checking LFS files to evict",
  scan: "Reading repositories",
};
const REDRAW_MS = 200;

function savings(reused: number, { activity, bytes }: Progress): string {
  const moved = `${activity === "upload" ? "uploaded" : "downloaded"} ${formatSize(bytes - reused)}`;
  return `Reused ${formatSize(reused)} of earlier versions, and ${moved}.`;
}

/** Shows progress: as a bar on a terminal, and elsewhere as the plain lines that tools read from the Go client. */
export class ProgressDisplay {
  readonly log: ProgressLog | undefined;
  readonly #output: Output;
  readonly #forced: boolean;
  /** False where standard output carries data, as in a filter or with --json. */
  readonly #ownsStdout: boolean;
  /** For what is not LFS objects. The default names the activity. */
  readonly #title: string | undefined;
  #bar: Promise<TerminalBar> | undefined;
  #latest: Progress | undefined;
  #began = 0;
  #drawnAt = 0;
  #lineLength = 0;

  constructor(context: Context, output: Output, ownsStdout = true, title?: string) {
    this.#title = title;
    this.#output = output;
    this.#ownsStdout = ownsStdout;
    this.log = ProgressLog.open(context);
    this.#forced = ownsStdout && context.config.get(settings.forceProgress);
  }

  /** Runs `work` with a progress listener, and leaves the last state on a line of its own. */
  static async during<T>(
    context: Context,
    output: Output,
    ownsStdout: boolean,
    work: (onProgress: (progress: Progress) => void) => Promise<T>,
    title?: string,
  ): Promise<T> {
    const display = new ProgressDisplay(context, output, ownsStdout, title);
    try {
      return await work(display.update);
    } finally {
      await display.finish();
    }
  }

  readonly update = (progress: Progress): void => {
    const now = performance.now();
    const first = !this.#latest;
    if (first) this.#began = now;
    this.#latest = progress;
    if (progress.file) this.log?.record(progress.activity, progress.file, progress.totalFiles);
    if (!first && now - this.#drawnAt < REDRAW_MS) return;
    this.#drawnAt = now;
    if (this.#output.errorIsTerminal()) {
      this.#bar ??= import("./terminal-bar.js").then(({ TerminalBar }) => new TerminalBar(this.#output));
      this.#bar.then((bar) => this.#latest && this.#show(bar, this.#latest));
    } else if (this.#forced) this.#draw(this.#plainLine(progress), "\r");
  };

  async finish(): Promise<void> {
    const [progress, bar] = [this.#latest, this.#bar];
    if (!progress) return;
    const line = `${this.#plainLine(progress)}, done.`;
    this.#latest = this.#bar = undefined;
    (await bar)?.close();
    if (this.#ownsStdout) this.#draw(line, "\n");
    else if (bar) this.#output.warn(line);
    if (progress.reusedBytes) this.#output.warn(savings(progress.reusedBytes, progress));
  }

  #show(bar: TerminalBar, progress: Progress): void {
    const { activity, files, totalFiles } = progress;
    if (activity === "scan") bar.show(TITLES.scan, files / totalFiles, `${files}/${totalFiles}`);
    else bar.showTransfer(this.#title ?? TITLES[activity], progress, this.#rate());
  }

  #rate(): number {
    const { bytes = 0, reusedBytes = 0 } = this.#latest ?? {};
    return (Math.max(0, bytes - reusedBytes) * 1000) / Math.max(performance.now() - this.#began, 50);
  }

  #plainLine({ activity, files, totalFiles, bytes }: Progress): string {
    const percent = String(Math.floor((100 * files) / totalFiles)).padStart(3);
    const count = `${this.#title ?? TITLES[activity]}: ${percent}% (${files}/${totalFiles})`;
    return activity === "scan" ? count : `${count}, ${formatSize(bytes)} | ${formatSize(this.#rate())}/s`;
  }

  #draw(line: string, ending: "\r" | "\n"): void {
    print(STDOUT, Buffer.from(line.padEnd(this.#lineLength) + ending));
    this.#lineLength = ending === "\r" ? line.length : 0;
  }
}
