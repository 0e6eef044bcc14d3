import { EMPTY_OID } from "../../../formats/pointer.js";
import { percentDecode } from "../../../remote/endpoint.js";
import type { Asset, Manifest } from "./asset.js";
import { type Fields, formatJson, jsonEntries } from "./fields.js";

// The manifest of the Godot Download Manager.

export function parseGodotEntry(fields: Fields): Asset {
  const url = fields.required("url");
  const lastSegment = percentDecode(url.replace(/[?#].*/s, "").replace(/.*\//s, ""));
  const written = fields.optional("path") ?? lastSegment;
  const scheme = /^(res|user):\/\//.exec(written)?.[0];
  if (scheme) fields.refuse(`its path leads outside the output folder. Write it without ${scheme}`);
  const path = fields.path(written);
  const [size, digest] = [fields.whole("size"), fields.sha256("hash")];
  // 0 stands for a size that is not known, unless the hash is that of an empty file.
  const isUnknown = size === 0 && digest?.hex !== EMPTY_OID;
  return { name: path, path, url, size: isUnknown ? undefined : size, digest };
}

/** A game that runs in a browser reads `web-url` in place of `url`. */
const isOnlyForWeb = (fields: Fields): boolean => !fields.optional("url") && Boolean(fields.optional("web-url"));

export function parseGodot(files: unknown): Manifest {
  const entries = jsonEntries(files, "entry").filter((fields) => !isOnlyForWeb(fields));
  return { format: "godot", assets: entries.map(parseGodotEntry) };
}

export function formatGodot(assets: readonly Asset[]): string {
  const files = assets.map(({ url, path, size, digest }) => ({ url, path, size, hash: digest?.hex }));
  return formatJson({ version: 1, files });
}
