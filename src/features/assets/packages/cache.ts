import { join } from "node:path";
import { asNumber, asRecord, asString, tryParseJson } from "../../../formats/json.js";
import { isOid, type LfsObject } from "../../../formats/pointer.js";
import { readTextIfPresent, removeIfPresent, statIfPresent, writeFileAtomic } from "../../../platform/files.js";
import { sha256 } from "../../../platform/hashes.js";
import { removeIfEmpty, removeNamed } from "../../../platform/remove.js";
import type { Context } from "../../../repository/context.js";
import { removeObject } from "../../../store/remove-object.js";
import { Store } from "../../../store/store.js";
import { removeStaleFiles } from "../../../store/temporary-files.js";
import { RecordFile, readRecord, writeRecord } from "../../../worktree/output-folder/record-file.js";
import { removeDownloads, userCache } from "../../../worktree/output-folder/user-cache.js";

const FORMAT = 1;
const HASH = /^[0-9a-f]{64}$/;

/** The record of owners has the keys `<name>/<oid>`. */
const ownerIn = (key: string): string => key.slice(0, -65);

export interface Release {
  readonly repository: string;
  readonly name: string;
  readonly version: string;
}

/** The archives of all of a user's projects, and which release each one is. */
export class PackageCache {
  readonly store: Store;

  constructor(context: Context) {
    this.store = new Store(join(userCache(context), "packages"), { warn: context.warn });
  }

  /** The release's archive, if it is here and intact. */
  async find(release: Release): Promise<LfsObject | undefined> {
    const note = asRecord(tryParseJson(readTextIfPresent(this.#noteOf(release)) ?? ""));
    const archive = { oid: asString(note?.oid) ?? "", size: asNumber(note?.size) ?? 0 };
    return note?.format === FORMAT && isOid(archive.oid) && (await this.store.verify(archive)) ? archive : undefined;
  }

  remember(release: Release, { oid, size }: LfsObject): void {
    this.store.folders.ensure(join(this.store.root, "releases"));
    writeFileAtomic(this.#noteOf(release), JSON.stringify({ format: FORMAT, oid, size }));
  }

  /** Notes that an archive is one of a package's, whether or not it is a release. */
  noteOwner(name: string, { oid }: LfsObject): void {
    const owners = new RecordFile<true>(this.#ownersFile);
    owners.set(`${name}/${oid}`, true);
    owners.save();
  }

  /** The names that archives were installed under. */
  owners(): Set<string> {
    return new Set([...readRecord(this.#ownersFile).keys()].map(ownerIn));
  }

  /** Where the files of an archive lie that projects have links to. */
  linkedFolderOf({ oid }: LfsObject): string {
    return join(this.store.root, "linked", oid);
  }

  /** Removes the archives of these packages that no other has too, and returns them. */
  remove(names: readonly string[], dryRun: boolean): LfsObject[] {
    const owners = [...readRecord(this.#ownersFile)];
    const others = owners.filter(([key]) => !names.includes(ownerIn(key)));
    if (others.length === owners.length) return [];
    const oids = new Set(owners.map(([key]) => key.slice(-64)).filter(isOid));
    for (const [key] of others) oids.delete(key.slice(-64));
    const archives = [...oids].flatMap((oid) => {
      const size = this.store.sizeOf(oid);
      return size === undefined ? [] : { oid, size };
    });
    if (dryRun) return archives;
    for (const archive of archives) {
      removeObject(this.store, archive.oid, "purged");
      removeNamed(this.linkedFolderOf(archive), [HASH]);
    }
    writeRecord(this.#ownersFile, others);
    return archives;
  }

  /** Resolves with the archives that it held. */
  async empty(dryRun: boolean): Promise<LfsObject[]> {
    const archives = (await this.store.list()).map((oid) => ({
      oid,
      size: statIfPresent(this.store.path(oid))?.size ?? 0,
    }));
    if (dryRun) return archives;
    const { root, tempDir, badDir } = this.store;
    removeStaleFiles(this.store);
    removeDownloads(this.store);
    removeIfPresent(this.#ownersFile);
    removeNamed(join(root, "releases"), [/^[0-9a-f]{64}\.json$/]);
    removeNamed(join(root, "linked"), [HASH, HASH]);
    for (const folder of [badDir, join(root, "incomplete")]) removeNamed(folder, [/^[0-9a-f]{64}/]);
    for (const folder of [tempDir, root]) removeIfEmpty(folder);
    return archives;
  }

  get #ownersFile(): string {
    return join(this.store.root, "owners.json");
  }

  /** The name is a hash, because a repository's URL may hold a password. */
  #noteOf({ repository, name, version }: Release): string {
    return join(this.store.root, "releases", `${sha256(JSON.stringify([repository, name, version]))}.json`);
  }
}
