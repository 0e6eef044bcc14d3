import { appendFileSync } from "node:fs";
import { isAbsolute } from "node:path";
import { STDERR, writeAll } from "./descriptors.js";
import { encodeName, printable } from "./names.js";

export interface Trace {
  (message: string): void;
  /** Lets a hot path skip building its message. */
  readonly enabled: boolean;
}

/** Hides the passwords, tokens and signatures in every URL of a text. */
export function redact(text: string): string {
  return (
    text
      // A long name without a password is a token.
      .replace(/\b(https?|socks\w*):\/\/([^\s/"':]*:[^\s/"]*|[^\s/"']{16,})@/gi, "$1://xxxxx@")
      .replace(/\bs3:\/\/[^\s/"']*:\S*@/gi, "s3://xxxxx@")
      .replace(/\bhttps?:\/\/[^\s"'?]+\?[^\s"']+/gi, (url) => url.replace(/=[^&]*/g, "=xxxxx"))
  );
}

export function isSwitchedOn(value: string | undefined): boolean {
  return value !== undefined && !/^(|0|false|no|off)$/i.test(value);
}

/** Follows the rules of GIT_TRACE: 1, 2 or true is standard error, 3 to 9 a descriptor, an absolute path a file. */
export function openTrace(target: string | undefined): Trace {
  if (target === undefined || !isSwitchedOn(target)) return Object.assign(() => {}, { enabled: false });
  const trace = (message: string): void => {
    const time = new Date();
    const stamp = `${time.toTimeString().slice(0, 8)}.${String(time.getMilliseconds()).padStart(3, "0")}000`;
    const line = encodeName(`${stamp} trace git-lfs: ${printable(redact(message))}\n`);
    try {
      if (isAbsolute(target)) appendFileSync(target, line);
      else writeAll(/^[3-9]$/.test(target) ? Number(target) : STDERR, line);
    } catch {
      // A trace that cannot be written must not fail the work that it describes.
    }
  };
  return Object.assign(trace, { enabled: true });
}
