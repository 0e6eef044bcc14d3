import { percentDecode } from "../../remote/endpoint.js";
import type { Asset, Manifest } from "./asset.js";
import { formatJson, jsonEntries } from "./json-entries.js";

// The manifest of the Godot Download Manager.

export function parseGodot(files: unknown): Manifest {
  const assets = jsonEntries(files, "entry").map((fields) => {
    const url = fields.required("url");
    const lastSegment = percentDecode(url.replace(/[?#].*/s, "").replace(/.*\//s, ""));
    const path = fields.path(fields.optional("path") ?? lastSegment);
    return { name: path, path, url, size: fields.whole("size"), digest: fields.sha256("hash") };
  });
  return { format: "godot", assets };
}

export function formatGodot(assets: readonly Asset[]): string {
  const files = assets.map(({ url, path, size, digest }) => ({ url, path, size, hash: digest?.hex }));
  return formatJson({ version: 1, files });
}
