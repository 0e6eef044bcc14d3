import * as fs from "node:fs";
import { join } from "node:path";
import { writeAll } from "../base/descriptors.js";
import { errnoOf, ifAllowed } from "../base/errors.js";
import { fsPath } from "../base/names.js";
import { asRecord, asString, tryParseJson } from "../formats/json.js";
import { readTextIfPresent, removeIfPresent, statIfPresent } from "../platform/files.js";
import type { StoreLayout } from "./store-layout.js";

/**
 * Where an object was last seen outside the store: on a "server", in the folder with that URL, or "nowhere" when a
 * remote was asked and lacked it. "unknown" is for an object that is older than the record.
 */
export type CopyLocation = "server" | `file://${string}` | "nowhere" | "unknown";

const FORMAT = 1;
const SMALLEST_TO_COMPACT = 1 << 20;

/** It begins with a line feed, which ends whatever a killed writer left unfinished. */
function formatLine(location: CopyLocation, oids: readonly string[]): string {
  return `\n${JSON.stringify({ format: FORMAT, location, oids })}`;
}

function isLocation(text: string | undefined): text is CopyLocation {
  return text === "server" || text === "nowhere" || text === "unknown" || text?.startsWith("file://") === true;
}

/** Later lines overrule earlier ones. A line that is not understood says nothing. */
export function parseRemoteCopies(text: string): Map<string, CopyLocation> {
  const locations = new Map<string, CopyLocation>();
  for (const line of text.split("\n")) {
    const fields = asRecord(tryParseJson(line));
    const location = asString(fields?.location);
    if (fields?.format !== FORMAT || !isLocation(location) || !Array.isArray(fields.oids)) continue;
    for (const oid of fields.oids) locations.set(String(oid), location);
  }
  return locations;
}

/**
 * What has been downloaded or seen uploaded, so that prune can tell offline which objects exist elsewhere. Writers only
 * append and take no lock. A line that is lost, or cannot be written, makes prune set an object aside and not delete it.
 */
export class RemoteCopies {
  readonly #store: StoreLayout;
  readonly #path: string;
  #begun: Promise<void> | undefined;

  constructor(store: StoreLayout) {
    this.#store = store;
    this.#path = join(store.home, "remote-copies.jsonl");
  }

  /** Comes before any object is stored. It lists those that are here already, which tells them from all that follow. */
  begin(): Promise<void> {
    this.#begun ??= this.#listOlderObjects();
    return this.#begun;
  }

  /** Has `begin` look for the record again. */
  refresh(): void {
    this.#begun = undefined;
  }

  async #listOlderObjects(): Promise<void> {
    if (ifAllowed(() => statIfPresent(this.#path))) return;
    const older = await this.#store.list().catch(() => []);
    try {
      this.#store.folders.write(this.#path, formatLine("unknown", older));
    } catch (error) {
      // Only a store that cannot hold the record is left without one.
      if (errnoOf(error) === undefined) throw error;
    }
  }

  async add(location: CopyLocation, oids: readonly string[]): Promise<void> {
    if (oids.length === 0) return;
    await this.begin();
    ifAllowed(() => {
      const line = Buffer.from(formatLine(location, oids));
      const size = this.#append(line);
      // Compacting whenever the size passes a power of two keeps its cost in proportion to what is appended.
      const before = size - line.length;
      if (before > SMALLEST_TO_COMPACT && Math.clz32(size) !== Math.clz32(before)) this.#compact();
    });
  }

  /** Gives each object's location, or undefined for one that was added here and never seen elsewhere. */
  read(): (oid: string) => CopyLocation | undefined {
    const text = readTextIfPresent(this.#path);
    if (text === undefined) return () => "unknown";
    const locations = parseRemoteCopies(text);
    return (oid) => locations.get(oid);
  }

  #append(line: Buffer): number {
    const fd = fs.openSync(fsPath(this.#path), fs.constants.O_WRONLY | fs.constants.O_APPEND);
    try {
      writeAll(fd, line);
      return fs.fstatSync(fd).size;
    } finally {
      fs.closeSync(fd);
    }
  }

  #compact(): void {
    const groups = new Map<CopyLocation, string[]>();
    for (const [oid, location] of parseRemoteCopies(readTextIfPresent(this.#path) ?? ""))
      if (!groups.get(location)?.push(oid)) groups.set(location, [oid]);
    const temporary = this.#store.temporaryPath();
    try {
      this.#store.folders.write(temporary, Array.from(groups, (group) => formatLine(...group)).join(""));
      this.#store.folders.moveInto(temporary, this.#path);
    } finally {
      removeIfPresent(temporary);
    }
  }
}
