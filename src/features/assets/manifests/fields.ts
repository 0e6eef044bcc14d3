import { quoted } from "../../../base/names.js";
import { asRecord } from "../../../formats/json.js";
import { displayUrl } from "../../../remote/http/message.js";
import { badManifest, Fields } from "./asset.js";

/** The entries of one of a JSON manifest's arrays. `kind` is what to call one of them. */
export function jsonEntries(list: unknown, kind: string): Fields[] {
  if (!Array.isArray(list)) throw badManifest(`its list of each ${kind} is not an array`);
  return list.map((item, index) => {
    const values = asRecord(item);
    if (!values) throw badManifest(`${kind} ${index + 1}: it is not an object`);
    const name = [values.path, values.name, values.url].find((each) => typeof each === "string" && each);
    return new Fields(values, `${kind} ${index + 1}${name ? ` (${quoted(displayUrl(String(name)))})` : ""}`);
  });
}

export const formatJson = (value: unknown): string => `${JSON.stringify(value, undefined, 2)}\n`;
