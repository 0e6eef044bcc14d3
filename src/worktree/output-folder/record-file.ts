import { mkdirSync } from "node:fs";
import { dirname } from "node:path";
import { ifAllowed } from "../../base/errors.js";
import { fsPath } from "../../base/names.js";
import { asRecord, tryParseJson } from "../../formats/json.js";
import { readTextIfPresent, writeFileAtomic } from "../../platform/files.js";

const FORMAT = 1;
const SAVE_EVERY_MS = 5000;

/** The `files` of a record: `{"format": 1, "files": {<path>: <value>}}`. A record that cannot be read is empty. */
export function readRecord(file: string): Map<string, unknown> {
  const saved = asRecord(tryParseJson(ifAllowed(() => readTextIfPresent(file)) ?? ""));
  return new Map(Object.entries((saved?.format === FORMAT && asRecord(saved.files)) || {}));
}

export function writeRecord(file: string, files: Iterable<readonly [string, unknown]>): void {
  mkdirSync(fsPath(dirname(file)), { recursive: true });
  writeFileAtomic(file, JSON.stringify({ format: FORMAT, files: Object.fromEntries(files) }));
}

/** A value for each path of an output folder, kept between runs where that is possible. */
export class RecordFile<T> {
  readonly #file: string;
  readonly #values: Map<string, unknown>;
  readonly #unsaved = new Map<string, T | undefined>();
  #unsavedSince: number | undefined;

  constructor(file: string) {
    this.#file = file;
    this.#values = readRecord(file);
  }

  /** The caller checks the value, because anyone may have edited the file. */
  get(path: string): unknown {
    return this.#values.get(path);
  }

  /** Undefined forgets the path. */
  set(path: string, value: T | undefined): void {
    if (this.#values.get(path) === value) return;
    this.#values.set(path, value);
    this.#unsaved.set(path, value);
    this.#unsavedSince ??= Date.now();
  }

  /** So that a killed run keeps most of what it has learned. */
  saveNowAndThen(): void {
    if (Date.now() - (this.#unsavedSince ?? Date.now()) > SAVE_EVERY_MS) this.save();
  }

  /** Keeps what other runs have saved meanwhile. */
  save(): void {
    if (this.#unsavedSince === undefined) return;
    ifAllowed(() => {
      writeRecord(this.#file, [...readRecord(this.#file), ...this.#unsaved]);
      this.#unsaved.clear();
    });
    this.#unsavedSince = undefined;
  }
}
