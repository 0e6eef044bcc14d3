import { basename, dirname, join } from "node:path";
import { asLfsError, isExpected } from "../base/errors.js";
import { asRecord, asString, tryParseJson } from "../formats/json.js";
import { listIfPresent, readTextIfPresent, realPathIfPresent, statIfPresent } from "../platform/files.js";
import { sha256 } from "../platform/hashes.js";
import type { Store } from "./store.js";

// Who uses a shared store: one file each, in repositories/. No two repositories write the same file, so there is no lock.

const FORMAT = 1;

export interface Registration {
  /** What people know the repository by: its work tree, or else its Git folder, or else the record itself. */
  readonly path: string;
  /** Absent if the record cannot be understood. */
  readonly gitDir: string | undefined;
  /** Others push to it or fetch from it, so this store holds a remote's copies. */
  readonly remote: boolean;
  /** Absent for the repository in whose Git folder the store lies, which needs no record. */
  readonly file: string | undefined;
}

const folderOf = (store: Store): string => join(store.home, "repositories");
const fileOf = (store: Store, gitDir: string): string => join(folderOf(store), `${sha256(gitDir).slice(0, 32)}.json`);

export const repositoryPath = (gitDir: string): string => (basename(gitDir) === ".git" ? dirname(gitDir) : gitDir);

function read(file: string): Registration {
  let text = "";
  try {
    text = readTextIfPresent(file) ?? "";
  } catch (error) {
    if (!isExpected(error)) throw error;
  }
  const record = asRecord(tryParseJson(text));
  const gitDir = record?.format === FORMAT ? asString(record.gitDir) : undefined;
  return { path: gitDir ? repositoryPath(gitDir) : file, gitDir, remote: record?.remote === true, file };
}

/** Costs one stat when there is nothing to do. Returns why it failed, if it did: a read-only store is still of use. */
export function register(store: Store, gitDir: string, { remote = false } = {}): string | undefined {
  const file = fileOf(store, gitDir);
  try {
    if (statIfPresent(file)?.size && (!remote || read(file).remote)) return undefined;
    const temporary = store.temporaryPath();
    store.folders.write(temporary, `${JSON.stringify({ format: FORMAT, gitDir, remote })}\n`);
    store.folders.moveInto(temporary, file);
    return undefined;
  } catch (error) {
    return asLfsError(error).message;
  }
}

/** Another repository may name this one's own `lfs` folder as its storage. */
function hostOf({ home }: Store): string | undefined {
  const parent = dirname(realPathIfPresent(home) ?? home);
  return ["HEAD", "objects", "refs"].every((name) => statIfPresent(join(parent, name))) ? parent : undefined;
}

/** Every repository that uses the store, by path, apart from the one whose Git folder is `except`. */
export function registrations(store: Store, except?: string): Registration[] {
  const own = except && fileOf(store, except);
  const found = listIfPresent(folderOf(store))
    .filter((name) => name.endsWith(".json"))
    .map((name) => read(join(folderOf(store), name)));
  const host = hostOf(store);
  if (host && !found.some(({ gitDir }) => gitDir === host))
    found.push({ path: repositoryPath(host), gitDir: host, remote: false, file: undefined });
  return found
    .filter(({ gitDir, file }) => !except || (gitDir !== except && file !== own))
    .sort((a, b) => (a.path < b.path ? -1 : 1));
}
