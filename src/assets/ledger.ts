import { mkdirSync, type Stats } from "node:fs";
import { dirname } from "node:path";
import { readTextIfPresent, writeFileAtomic } from "../base/files.js";
import { asRecord, tryParseJson } from "../formats/json.js";
import { ifAllowed } from "../store/sweep.js";

const FORMAT = 1;
const SAVE_EVERY_MS = 5000;

/** What is known about a file's content. */
export interface Facts {
  readonly sha256?: string | undefined;
  readonly sha1?: string | undefined;
  /** The version that it was downloaded as. */
  readonly label?: string | undefined;
}

type Line = Facts & { readonly stamp: string };

/** Any write changes the ctime, and no program can set it back. */
const stampOf = ({ size, ino, ctimeMs }: Stats): string => `${size} ${ino} ${ctimeMs}`;

/** Remembers what has been verified, so that an unchanged file is not read again. Losing it costs only time. */
export class Ledger {
  readonly #file: string;
  readonly #lines: Map<string, Line>;
  #unsavedSince: number | undefined;

  constructor(file: string) {
    const saved = asRecord(tryParseJson(readTextIfPresent(file) ?? ""));
    const lines = Object.entries((saved?.format === FORMAT && asRecord(saved.files)) || {});
    this.#file = file;
    this.#lines = new Map(lines.filter(([, line]) => asRecord(line)) as Array<[string, Line]>);
  }

  /** What was last recorded, and whether the file has been left alone since. */
  recall(path: string, stats: Stats): { facts: Facts; current: boolean } {
    const line = this.#lines.get(path);
    return { facts: line ?? {}, current: line?.stamp === stampOf(stats) };
  }

  record(path: string, stats: Stats, facts: Facts): void {
    this.#lines.set(path, { ...facts, stamp: stampOf(stats) });
    this.#unsavedSince ??= Date.now();
  }

  /** So that a killed sync keeps most of what it has learned. */
  saveNowAndThen(): void {
    if (Date.now() - (this.#unsavedSince ?? Date.now()) > SAVE_EVERY_MS) this.save();
  }

  save(): void {
    if (this.#unsavedSince === undefined) return;
    ifAllowed(() => {
      mkdirSync(dirname(this.#file), { recursive: true });
      writeFileAtomic(this.#file, JSON.stringify({ format: FORMAT, files: Object.fromEntries(this.#lines) }));
    });
    this.#unsavedSince = undefined;
  }
}
