import { lazy } from "../base/async.js";
import { STDERR, STDOUT } from "../base/descriptors.js";
import type { LfsError } from "../base/errors.js";
import { encodeName, printable } from "../base/names.js";
import { isTerminal, print } from "../platform/system.js";

/** Everything that a command prints. Control characters reach standard error or a terminal only spelled out. */
export class Output {
  readonly isTerminal: () => boolean = lazy(() => isTerminal(STDOUT));
  readonly errorIsTerminal: () => boolean = lazy(() => isTerminal(STDERR));
  /** Set by a progress display, to get out of the way of other output. */
  beforePrinting: (() => void) | undefined;

  line(text = ""): void {
    this.lines([text]);
  }

  lines(lines: readonly string[]): void {
    if (lines.length === 0) return;
    const text = `${lines.join("\n")}\n`;
    this.bytes(encodeName(this.isTerminal() ? printable(text) : text));
  }

  /** Escapes what Go's encoder escapes, so that both clients print the same bytes. */
  json(value: unknown, indent = 0): void {
    const text = JSON.stringify(value, undefined, indent);
    this.line(
      text.replace(/[<>&\u2028\u2029]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`),
    );
  }

  bytes(bytes: Buffer): void {
    this.beforePrinting?.();
    print(STDOUT, bytes);
  }

  warn(text: string): void {
    this.beforePrinting?.();
    print(STDERR, encodeName(`${printable(text)}\n`));
  }

  error({ message, hint }: LfsError): void {
    this.warn(hint ? `${message}\n${hint.replace(/^/gm, "hint: ")}` : message);
  }
}
