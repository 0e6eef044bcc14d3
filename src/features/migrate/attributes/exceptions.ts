import { posix } from "node:path";
import { cached } from "../../../base/async.js";
import { LfsError } from "../../../base/errors.js";
import { quoted } from "../../../base/names.js";
import {
  type AttributeValue,
  LFS_ATTRIBUTES,
  NO_LFS_ATTRIBUTES,
  parseAttributeLine,
  spellPattern,
} from "../../../formats/attributes.js";
import { escapeGlob } from "../../../formats/patterns.js";
import type { ContentKind } from "../conversions/inspect-blob.js";
import type { Values } from "./folder-rules.js";

// Which files a migration's patterns would harm, and the lines that put them right. Each list of values has a file's
// attributes once for each kind of clone.

export interface Exception {
  /** From the root. It ends in a slash unless it is empty. */
  readonly folder: string;
  /** A glob for one or more of the files in that folder. */
  readonly name: string;
  readonly attributes: string;
}

/** The attributes that a migration's lines set. */
const NAMES = ["filter", "diff", "merge", "text"];

const get = (values: Values, name: string): AttributeValue => values.get(name) ?? null;
const isTracked = (values: Values): boolean => get(values, "filter") === "lfs";

/** Whether Git converts line endings even in a binary file. `eol` asks for that unless `text` says otherwise. */
function forcesText(values: Values): boolean {
  return (get(values, "text") ?? get(values, "eol") !== null) === true;
}

function spell(values: Values): string {
  return NAMES.map((name) => {
    const value = get(values, name);
    if (typeof value === "string") return `${name}=${value}`;
    return value ? name : `${value === null ? "!" : "-"}${name}`;
  }).join(" ");
}

/** The attributes that a converted file needs, if it does not have them. */
export function neededByConverted(isPointer: boolean, after: readonly Values[]): string | undefined {
  if (isPointer) return after.every(isTracked) ? undefined : LFS_ATTRIBUTES;
  return after.some((values) => isTracked(values) || forcesText(values)) ? `${NO_LFS_ATTRIBUTES} -text` : undefined;
}

function isHarmed(kind: ContentKind, before: Values, after: Values): boolean {
  if (kind === "either") return false;
  if (kind === "pointer") return isTracked(before) && !isTracked(after);
  if (isTracked(before)) return false;
  return kind === "text" || isTracked(after) || (forcesText(after) && !forcesText(before));
}

/** The attributes that a file which was left alone must get back, if any. */
export async function neededByUntouched(
  before: readonly Values[],
  after: readonly Values[],
  kindOf: () => Promise<ContentKind> | ContentKind,
): Promise<string | undefined> {
  for (const [i, was] of before.entries()) {
    const is = after[i] as Values;
    if (NAMES.some((name) => get(was, name) !== get(is, name)) && isHarmed(await kindOf(), was, is)) return spell(was);
  }
  return undefined;
}

/** Takes what each file of a folder needs. Files that share an extension get one exception if all need the same. */
export function exceptionsIn(folder: string, needs: ReadonlyMap<string, string | undefined>): Exception[] {
  const groups = new Map<string, string[]>();
  for (const name of needs.keys()) cached(groups, name.replace(/^.*\./s, "").toLowerCase(), () => []).push(name);
  return [...groups.values()].flatMap((names) => {
    const [first = ""] = names;
    const [extension, shared] = [posix.extname(first), needs.get(first)];
    const areAlike = names.every((name) => posix.extname(name) === extension && needs.get(name) === shared);
    if (shared && extension && names.length > 1 && areAlike)
      return { folder, name: `*${escapeGlob(extension)}`, attributes: shared };
    return names.flatMap((name) => {
      const attributes = needs.get(name);
      return attributes ? { folder, name: escapeGlob(name), attributes } : [];
    });
  });
}

/** The lines for the `.gitattributes` of `home`. Throws if Git would not read one of them. */
export function exceptionLines(home: string, exceptions: readonly Exception[]): string[] {
  if (exceptions.length === 0) return [];
  const lines = exceptions.map(({ folder, name, attributes }) => {
    const line = `${spellPattern(`/${escapeGlob(folder.slice(home.length))}${name}`)} ${attributes}`;
    if (parseAttributeLine(line)) return line;
    throw new LfsError(
      "limit",
      `No ref was moved, because ${quoted(folder + name)} would disagree with its attributes, and its path is too long for a line of its own`,
      { hint: "Choose the files with --include, and with patterns that take all files like it or none." },
    );
  });
  return ["# Exceptions from git lfs migrate, which keep these files and their attributes in agreement", ...lines];
}
