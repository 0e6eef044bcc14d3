import { closeSync, openSync, readSync } from "node:fs";
import { fsPath } from "../../../base/names.js";

/** Goes by the first bytes, because an archive in a store has no name. */
export function isZip(file: string): boolean {
  const start = Buffer.alloc(4);
  const fd = openSync(fsPath(file), "r");
  try {
    readSync(fd, start);
  } finally {
    closeSync(fd);
  }
  return start.toString("hex") === "504b0304";
}
