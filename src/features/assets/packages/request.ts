import { valid, validRange } from "semver";
import { LfsError } from "../../../base/errors.js";
import { quoted } from "../../../base/names.js";
import { redact } from "../../../base/trace.js";

export interface PackageRequest {
  /** The one repository to look in, if the request names it. */
  readonly repository: string | undefined;
  readonly name: string;
  /** What followed the name: a range, a ref, or both at once, as `1.2` is. */
  readonly wanted: string | undefined;
  readonly range: string | undefined;
  /** Whether it followed `=`, which asks for the tag of just that name if there is one. */
  readonly isLiteral: boolean;
  /** The version, if the range allows no other. */
  readonly exact: string | undefined;
}

const REQUEST = /^(?:(.+)#)?([\p{L}\p{N}_][\p{L}\p{N}_.+-]*)\s*(?:([@/]|==?)\s*(.+)|([<>^~*].*))?$/u;

/** Reads `[<repository>#]<name>`, followed by `@<range or ref>`, `=<version or ref>`, `/<version>` or an operator and a version. */
export function tryParseRequest(text: string): PackageRequest | undefined {
  const [, repository, name, mark, afterMark, withOperator] = REQUEST.exec(text.trim()) ?? [];
  const wanted = afterMark ?? withOperator;
  const isLiteral = mark?.startsWith("=") ?? false;
  // Other package managers join comparisons with commas, and some write `==`.
  const range = wanted && validRange(wanted.replaceAll(",", " ").replace(/^==/, "="));
  if (!name || (wanted && !range && ((mark !== "@" && !isLiteral) || /[\s^~<>=:]/.test(wanted)))) return undefined;
  // `=>` is a slip for `>=`, and would otherwise be read as `>`.
  if (isLiteral && /^[<>]/.test(wanted ?? "")) return undefined;
  return { repository, name, wanted, isLiteral, range: range || undefined, exact: valid(range || null) ?? undefined };
}

export function parseRequest(text: string): PackageRequest {
  const request = tryParseRequest(text);
  if (request) return request;
  throw new LfsError("usage", `${quoted(redact(text))} is not a package request`, {
    hint: `Write it as name, name@^1.2, name=1.2.0, name@<branch> or <repository>#name.
The title of a Godot asset needs --from godot+<API URL>.`,
  });
}

/** How a Godot asset library reads a request. */
export interface TitleRequest {
  /** The one library to look in, if the request names it. */
  readonly library: string | undefined;
  readonly title: string;
  /** Chooses among assets of one title. */
  readonly id: string | undefined;
}

/** Reads `[godot+<API URL>#]<title>[ (id <id>)]`. A title may be any text. */
export function parseTitle(text: string): TitleRequest {
  const [, library, rest = ""] = /^(?:(godot\+[^#\s]+)#)?(.*)$/s.exec(text.trim()) ?? [];
  const [suffix = "", id] = /\(id\s+([\w-]+)\)$/i.exec(rest) ?? [];
  return { library, title: rest.slice(0, rest.length - suffix.length).trim(), id };
}

export const titleWithId = (title: string, id: string): string => `${title} (id ${id})`;

/** The same for all ways of typing a title. */
export const titleKey = (title: string): string => title.normalize().toLowerCase().replace(/\s+/g, " ").trim();
