import { quoted } from "../../../base/names.js";
import { percentDecode } from "../../../remote/endpoint.js";
import { type Asset, badManifest, encodePath, type Manifest, tidyPath } from "./asset.js";
import { Fields } from "./fields.js";

// The build manifest of Unreal's ChunkDownloader.

const COLUMNS = ["file name", "size", "version", "chunk id", "relative URL"];

function parseRow(line: string, number: number): Asset {
  const cells = line.split(/\t[\t ]*/);
  const fields = new Fields(
    Object.fromEntries(COLUMNS.map((column, i) => [column, cells[i]])),
    `line ${number} (${quoted(cells[0]?.slice(0, 200) ?? "")})`,
  );
  if (cells.length !== COLUMNS.length) fields.refuse(`it has ${cells.length} fields between tabs, and not 5`);
  const path = fields.path(fields.required("file name"), "file name");
  const version = fields.required("version");
  const hex = /^sha1:(.*)$/i.exec(version)?.[1]?.toLowerCase();
  const isHash = hex !== undefined && /^[0-9a-f]{40}$/.test(hex);
  // -1 is Unreal's mark for a file that belongs to no chunk.
  const chunk = fields.required("chunk id") === "-1" ? -1 : fields.whole("chunk id");
  return {
    name: path,
    path,
    url: encodePath(percentDecode(tidyPath(fields.required("relative URL"))).replace(/^\//, "")),
    size: fields.whole("size") ?? fields.refuse("it has no size"),
    ...(isHash ? { digest: { algorithm: "sha1", hex } } : { label: version }),
    chunk,
  };
}

export function parseUnreal(text: string): Manifest {
  const properties = new Map<string, string>();
  const assets: Asset[] = [];
  for (const [index, padded] of text.split(/\r\n?|\n/).entries()) {
    const line = padded.trim();
    const [, key, value = ""] = /^\$(\w+) *=\s*(.*)$/.exec(line) ?? [];
    if (key) properties.set(key.toUpperCase(), value);
    else if (line) assets.push(parseRow(line, index + 1));
  }
  const [count, buildId] = [properties.get("NUM_ENTRIES"), properties.get("BUILD_ID")];
  if (!count) throw badManifest("it has no line for $NUM_ENTRIES");
  if (Number(count) !== assets.length)
    throw badManifest(`$NUM_ENTRIES is ${count}, but it has ${assets.length} rows, so it may have been cut short`);
  return { format: "unreal", assets, ...(buildId && { mirrorFolder: `${encodeURIComponent(buildId)}/` }) };
}

export function formatUnreal(assets: readonly Asset[], buildId: string): string {
  const rows = assets.map(({ path, size, digest, label, chunk, url }) =>
    [path, size, digest ? `SHA1:${digest.hex.toUpperCase()}` : label, chunk, `/${url}`].join("\t"),
  );
  return [`$NUM_ENTRIES = ${assets.length}`, `$BUILD_ID = ${buildId}`, ...rows, ""].join("\n");
}
