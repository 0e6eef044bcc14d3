import * as fs from "node:fs";
import { dirname, join, sep } from "node:path";
import { errnoOf, ifAllowed, LfsError } from "../../base/errors.js";
import { fsPath, quoted } from "../../base/names.js";
import { isUnsafePath, lookalikePaths } from "../../platform/file-names.js";
import { lstatIfPresent, removeIfPresent, statIfPresent } from "../../platform/files.js";
import { removeTree } from "../../platform/held-files.js";
import { reflinkOrCopy } from "../../platform/reflinks.js";
import { removeIfEmpty } from "../../platform/remove.js";
import { absolutePath } from "../../platform/system.js";
import { temporaryName } from "../../platform/temporary-names.js";
import type { OpenOptions } from "../../repository/context.js";
import { Store } from "../../store/store.js";
import { removeStaleFiles, removeStaleHiddenFolders } from "../../store/temporary-files.js";
import { type FoundFile, inspectFile } from "../inspect-file.js";
import { replaceFile } from "../replace-file.js";
import { SymlinkGuard } from "../symlink-guard.js";
import { expectedFrom, type FileHash } from "./file-hashes.js";
import { STATE_FOLDER } from "./paths.js";
import { RecordFile } from "./record-file.js";
import { finishFolderReplacements } from "./replace-folder.js";
import { type OverwriteOptions, SavedCopies } from "./saved-copies.js";
import { removeDownloads } from "./user-cache.js";

export interface OutputOptions extends OverwriteOptions, OpenOptions {
  /** The file that records what we wrote. The default is in the output folder. */
  readonly record?: string | undefined;
}

type FileHashes = ReadonlyArray<FileHash | undefined>;

export function folderInTheWay(path: string): LfsError {
  return new LfsError("conflict", `${quoted(path)} is a folder, where a file has to go`, {
    hint: "Move that folder away.",
  });
}

/** A folder that assets are installed into, always by rename, and never through a link. */
export class OutputFolder {
  readonly root: string;
  readonly guard: SymlinkGuard;
  /** Where downloads and unpacked archives wait, on the same file system as their places. */
  readonly scratch: Store;
  /** Where a folder waits while it is replaced. */
  readonly swapsDir: string;
  /** What we last put at each path. Only a file that still holds that is replaced without a copy. */
  readonly written: RecordFile<FileHash>;
  readonly saved: SavedCopies;

  constructor(folder: string, options: OutputOptions = {}) {
    this.root = absolutePath(folder);
    if (!this.root.isWellFormed())
      throw new LfsError("file-system", `cannot write to ${quoted(this.root)}, because that path is not UTF-8`, {
        hint: "Name another output folder. The names of the files in it may be in any encoding.",
      });
    if (statIfPresent(this.root)?.isFile())
      throw new LfsError("conflict", `the output ${this.root} is a file`, { hint: "Name a folder." });
    this.guard = new SymlinkGuard(this.root);
    this.scratch = new Store(join(this.root, STATE_FOLDER));
    this.swapsDir = join(this.scratch.root, "swaps");
    const blocked = ["tmp", "incomplete", "swaps", "objects"].some(
      (name) => this.guard.check(`${STATE_FOLDER}/${name}/file`) === "blocked",
    );
    if (blocked) {
      throw new LfsError("conflict", `${this.scratch.root} is a link or a file, or holds one`, {
        hint: "Move it away.",
      });
    }
    this.written = new RecordFile(options.record ?? join(this.scratch.root, "written.json"));
    this.saved = new SavedCopies(options);
  }

  pathOf(path: string): string {
    return this.root + sep + path;
  }

  /** What stands at a path. Undefined also for what lies behind a link. */
  stat(path: string): fs.Stats | undefined {
    return this.guard.check(path) === "present" ? lstatIfPresent(this.pathOf(path)) : undefined;
  }

  /** Runs work that changes the folder, after mending what a killed run left. */
  async changing<T>(work: () => Promise<T>): Promise<T> {
    fs.mkdirSync(fsPath(this.root), { recursive: true });
    removeStaleFiles(this.scratch);
    const marker = ifAllowed(() => this.#markInUse());
    try {
      await finishFolderReplacements(this);
      return await work();
    } finally {
      this.written.save();
      if (marker) removeIfEmpty(marker);
      this.#tidy();
    }
  }

  /** Lends `work` a path for scratch files, which is cleared afterwards. */
  async withScratch<T>(work: (path: string) => Promise<T>): Promise<T> {
    const path = this.scratch.temporaryPath();
    try {
      return await work(path);
    } finally {
      removeTree(path);
    }
  }

  /**
   * Throws if two of the files would land on one another. Whether case and Unicode form count differs from folder to
   * folder on every system, so each pair that looks alike is tried.
   */
  async checkDistinct(files: readonly string[]): Promise<void> {
    for (const [one, other] of lookalikePaths(files.filter((path) => !isUnsafePath(path)))) {
      await this.withScratch(async (folder) => {
        fs.mkdirSync(fsPath(join(folder, one)), { recursive: true });
        if (!lstatIfPresent(join(folder, other))) return;
        throw new LfsError("conflict", `${quoted(one)} and ${quoted(other)} are the same name in ${this.root}`, {
          hint: "Nothing was written. Ask for only one of them, or use a folder in which case counts.",
        });
      });
    }
  }

  /** Judges a path. It has a match if it is free, or holds what we wrote there or one of `alsoOurs`. */
  inspect(path: string, alsoOurs: FileHashes = []): Promise<FoundFile> {
    const ours = [this.written.get(path), ...alsoOurs].flatMap(expectedFrom);
    return inspectFile(this.root, path, ["absent", ...ours], { folders: this.guard });
  }

  /** Puts a file that has this content in its place, and records it as ours. */
  async moveIn(file: string, path: string, content: FileHash, alsoOurs: FileHashes = []): Promise<void> {
    const folder = dirname(this.guard.prepare(path));
    const replaceBy = (staged: string): Promise<void> => this.replace(path, staged, [content, ...alsoOurs]);
    const copyAcross = async (): Promise<void> => {
      const beside = join(folder, `.${temporaryName()}`);
      removeStaleHiddenFolders(folder);
      try {
        fs.copyFileSync(fsPath(file), fsPath(beside));
        await replaceBy(beside);
      } finally {
        removeIfPresent(beside);
      }
      removeIfPresent(file);
    };
    // Another file system may be mounted there. A second mount of the same one shows only when the rename fails.
    if (fs.statSync(fsPath(file)).dev !== fs.statSync(fsPath(folder)).dev) await copyAcross();
    else await replaceBy(file).catch((error) => (errnoOf(error) === "EXDEV" ? copyAcross() : Promise.reject(error)));
    this.written.set(path, content);
    this.written.saveNowAndThen();
  }

  /** Like `moveIn`, but leaves the file where it is. */
  copyIn(file: string, path: string, content: FileHash): Promise<void> {
    return this.withScratch(async (copy) => {
      await reflinkOrCopy(file, copy);
      return this.moveIn(copy, path, content);
    });
  }

  /** Renames `staged` to a path, or without it removes what is there. A file that is not ours is saved first. */
  async replace(path: string, staged: string | undefined, alsoOurs: FileHashes): Promise<void> {
    const { saved } = this;
    const found = saved.force ? await inspectFile(this.root, path, ["absent"]) : await this.inspect(path, alsoOurs);
    if (found.kind === "folder") throw folderInTheWay(path);
    const ifDifferent = saved.force ? "overwrite" : { saveIn: join(this.root, saved.folder) };
    const { done, savedAs } = await replaceFile(found, staged, { ifDifferent });
    if (savedAs) saved.add(path, savedAs);
    if (done) return;
    throw new LfsError("conflict", `${quoted(path)} is being changed by another program, and was left as it is`, {
      hint: "Close that program, and try again.",
    });
  }

  /** Leaves a mark that keeps another run from tidying away the folders that this one uses. */
  #markInUse(): string {
    const marker = join(this.scratch.tempDir, temporaryName());
    fs.mkdirSync(fsPath(marker), { recursive: true });
    return marker;
  }

  /** Is left to the last run that ends. */
  #tidy(): void {
    const { root, tempDir } = this.scratch;
    removeIfEmpty(tempDir);
    if (lstatIfPresent(tempDir)) return;
    removeDownloads(this.scratch);
    for (const folder of [join(root, "incomplete"), this.swapsDir, root]) removeIfEmpty(folder);
  }
}
