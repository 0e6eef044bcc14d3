import { messageOf } from "../../../base/errors.js";
import { quoted } from "../../../base/names.js";
import { asRecord } from "../../../formats/json.js";
import { decodeText } from "../../../formats/text.js";
import { type Asset, badManifest, type Manifest } from "./asset.js";
import { parseGodot } from "./godot.js";
import { KINDS, parseSpeedDreams } from "./speed-dreams.js";
import { parseUnreal } from "./unreal.js";

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const position = /position (\d+)/.exec(messageOf(error))?.[1];
    const line = position && ` on line ${text.slice(0, Number(position)).split("\n").length}`;
    throw badManifest(`it is not valid JSON${line ?? ""}: ${messageOf(error).replace(/\s+/g, " ")}`);
  }
}

function recognise(text: string): Manifest {
  const first = /\S/.exec(text)?.[0];
  if (first === "$") return parseUnreal(text);
  if (first === "[" || first === "{") {
    const json = parseJson(text);
    const record = asRecord(json);
    if (!record || "files" in record) return parseGodot(record ? record.files : json);
    if (KINDS.some((kind) => kind in record) || Object.keys(record).length === 0) return parseSpeedDreams(record);
  }
  const what = first === undefined ? "empty" : first === "<" ? "a web page" : "in none of the known formats";
  throw badManifest(`it is ${what}. A manifest is Godot's JSON, Speed Dreams' JSON or Unreal's text`);
}

/** An entry that is repeated counts once. Two that want one place cannot both be right. */
function withoutRepeats(assets: readonly Asset[]): Asset[] {
  const byPath = new Map<string, Asset>();
  for (const asset of assets) {
    const earlier = byPath.get(asset.path);
    if (earlier && JSON.stringify(earlier) !== JSON.stringify(asset))
      throw badManifest(`two different entries have the path ${quoted(asset.path)}`);
    byPath.set(asset.path, asset);
  }
  for (const path of byPath.keys()) {
    for (let end = path.indexOf("/"); end > 0; end = path.indexOf("/", end + 1))
      if (byPath.has(path.slice(0, end)))
        throw badManifest(`${quoted(path.slice(0, end))} is both a file and the folder of ${quoted(path)}`);
  }
  return [...byPath.values()];
}

/** Reads a manifest in any of the formats. Every path in the result stays inside the output folder. */
export function parseManifest(bytes: Buffer): Manifest {
  const manifest = recognise(decodeText(bytes));
  return { ...manifest, assets: withoutRepeats(manifest.assets) };
}
