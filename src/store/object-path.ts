import { sep } from "node:path";
import { LfsError } from "../base/errors.js";
import { isOid } from "../formats/pointer.js";

/** The place of an object below a folder of objects. */
export function objectPath(objectsDir: string, oid: string): string {
  if (!isOid(oid)) throw new LfsError("pointer", `${JSON.stringify(oid)} is not an object id`);
  return `${objectsDir}${sep}${oid.slice(0, 2)}${sep}${oid.slice(2, 4)}${sep}${oid}`;
}
