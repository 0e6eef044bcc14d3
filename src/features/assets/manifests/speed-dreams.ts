import { quoted } from "../../../base/names.js";
import type { JsonRecord } from "../../../formats/json.js";
import type { Asset, Manifest } from "./asset.js";
import { type Fields, formatJson, jsonEntries } from "./fields.js";

// The asset database of Speed Dreams.

export const KINDS = ["cars", "tracks", "drivers"] as const;
export const TRACK_CATEGORIES: readonly string[] = [
  "circuit",
  "development",
  "dirt",
  "gprix",
  "karting",
  "road",
  "speedway",
];

/** The second folder of an asset's path. */
function categoryOf(kind: string, fields: Fields): string {
  if (kind === "cars") return "models";
  const category = fields.segment("category");
  if (kind === "drivers") return category;
  if (TRACK_CATEGORIES.includes(category.toLowerCase())) return category.toLowerCase();
  return fields.refuse(`its category ${quoted(category)} is not one of ${TRACK_CATEGORIES.join(", ")}`);
}

function parseEntry(kind: string, fields: Fields): Asset {
  const hashType = fields.optional("hashtype") ?? "sha256";
  if (!/^sha-?256$/i.test(hashType)) fields.refuse(`its hashtype ${quoted(hashType)} is not sha256`);
  const directory = fields.segment("directory");
  return {
    name: fields.shown("name") ?? directory,
    path: `${kind}/${categoryOf(kind, fields)}/${directory}`,
    url: fields.required("url"),
    size: fields.whole("size"),
    digest: fields.sha256("hash") ?? fields.refuse("it has no hash"),
    zipped: { directory, revision: fields.required("revision"), numbered: kind === "drivers" },
    author: fields.shown("author"),
    license: fields.shown("license"),
  };
}

export function parseSpeedDreams(database: JsonRecord): Manifest {
  const assets = KINDS.flatMap((kind) =>
    jsonEntries(database[kind] ?? [], kind.slice(0, -1)).map((fields) => parseEntry(kind, fields)),
  );
  return { format: "speed-dreams", assets };
}

/** What the game wants to show about every asset. */
export interface Credits {
  readonly author: string;
  readonly license: string;
  readonly thumbnail: string;
}

export function formatSpeedDreams(assets: ReadonlyArray<Asset & Credits>): string {
  const entryOf = ({ name, path, author, license, url, digest, size, thumbnail, zipped }: Asset & Credits): object => ({
    name,
    category: path.split("/")[1],
    author,
    license,
    url,
    hashtype: "sha256",
    hash: digest?.hex,
    size: String(size),
    thumbnail,
    directory: zipped?.directory,
    revision: zipped?.revision,
  });
  const lists = KINDS.map((kind) => [kind, assets.filter(({ path }) => path.startsWith(`${kind}/`)).map(entryOf)]);
  return formatJson(Object.fromEntries(lists));
}
