import { normalize } from "node:path";
import { SYSTEM, type System } from "./system-name.js";
import type { Env } from "./variables.js";

// Between the way in which a system's users and programs spell a path, and the way in which Git does.

/** Git for Windows answers with forward slashes, so its paths would not equal those that `join` makes. */
export function nativePath(absolute: string): string {
  return SYSTEM === "windows" ? normalize(absolute) : absolute;
}

/** macOS leaves the characters of these ranges as they are, and so does Git. */
const COMPOSABLE = /[^\u2000-\u2fff\uf900-\ufaff\u{2f800}-\u{2faff}]+/gu;

/** What core.precomposeUnicode makes of a name. Git heeds that setting only on macOS. */
export function precomposed(name: string, system: System = SYSTEM): string {
  return system === "macos" ? name.replace(COMPOSABLE, (run) => run.normalize("NFC")) : name;
}

/** Git Bash puts its own folder before an argument that starts with a slash. That folder's `usr/bin` is on PATH. */
function withoutGitBashFolder(pattern: string, env: Env): string {
  if (!/^[a-z]:\//i.test(pattern)) return pattern;
  for (const entry of (env.PATH ?? "").replaceAll("\\", "/").split(";")) {
    const root = /^(.+)\/usr\/bin\/?$/i.exec(entry)?.[1];
    if (!root || !pattern.toLowerCase().startsWith(`${root.toLowerCase()}/`)) continue;
    // Its /bin is another name for /usr/bin, and far more repositories have the first.
    return pattern.slice(root.length).replace(/^\/usr(?=\/bin(\/|$))/, "");
  }
  return pattern;
}

/**
 * On Windows a backslash separates folders, even before `*` or `?`, because no name there can hold those. Only a pair
 * of brackets can be escaped, as in `poster\[1\].psd`.
 */
export function withForwardSlashes(pattern: string, env: Env, system: System = SYSTEM): string {
  if (system !== "windows") return pattern;
  return withoutGitBashFolder(pattern.replace(/\\(?!\[[^[\]]*\\\]|\])/g, "/"), env);
}

/** Whether a pattern starts at a drive, where no path of a repository does. */
export function startsAtDrive(pattern: string, system: System = SYSTEM): boolean {
  return system === "windows" && /^[a-z]:\//i.test(pattern);
}

/** Git for Windows also takes a share as `file:////server/share`, where the standard has two slashes. */
export function standardFileUrl(url: string, system: System = SYSTEM): string {
  return system === "windows" ? url.replace(/^file:[\\/]{4,}/, "file://") : url;
}
