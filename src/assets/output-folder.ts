import * as fs from "node:fs";
import { dirname, join, resolve, sep } from "node:path";
import { errnoOf, LfsError } from "../base/errors.js";
import { listIfPresent, lstatIfPresent, removeIfPresent, renameIfPresent, statIfPresent } from "../base/files.js";
import { fsPath, quoted } from "../base/names.js";
import { ownerOf, temporaryName } from "../base/temporary.js";
import { Store } from "../store/store.js";
import { ifAllowed, sweep, sweepHidden } from "../store/sweep.js";
import { FolderGuard } from "../worktree/folder-guard.js";
import { pathFault, STATE_FOLDER } from "./manifests/asset.js";

export function folderInTheWay(path: string): LfsError {
  return new LfsError("conflict", `${quoted(path)} is a folder, where a file has to go`, {
    hint: "Move that folder away.",
  });
}

/** A folder that assets are installed into, always by rename, and never through a link. */
export class OutputFolder {
  readonly root: string;
  readonly guard: FolderGuard;
  /** Where downloads and unpacked archives wait, on the same file system as their places. */
  readonly scratch: Store;
  readonly #swaps: string;

  constructor(folder: string) {
    this.root = resolve(folder);
    if (statIfPresent(this.root)?.isFile())
      throw new LfsError("conflict", `the output ${this.root} is a file`, { hint: "Name a folder." });
    this.guard = new FolderGuard(this.root);
    this.scratch = new Store(join(this.root, STATE_FOLDER));
    this.#swaps = join(this.scratch.root, "swaps");
    const blocked = ["tmp", "incomplete", "swaps", "objects"].some(
      (name) => this.guard.check(`${STATE_FOLDER}/${name}/file`) === "blocked",
    );
    if (blocked) {
      throw new LfsError("conflict", `${this.scratch.root} is a link or a file, or holds one`, { hint: "Remove it." });
    }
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
    fs.mkdirSync(this.root, { recursive: true });
    sweep(this.scratch);
    for (const name of listIfPresent(this.#swaps)) if (ownerOf(name) !== "alive") this.#settle(join(this.#swaps, name));
    const presence = ifAllowed(() => this.#announce());
    try {
      return await work();
    } finally {
      if (presence) fs.rmSync(presence, { recursive: true, force: true });
      this.#tidy();
    }
  }

  /** Lends `work` a path for scratch files, which is cleared afterwards. */
  async withScratch<T>(work: (path: string) => Promise<T>): Promise<T> {
    const path = this.scratch.temporaryPath();
    try {
      return await work(path);
    } finally {
      fs.rmSync(path, { recursive: true, force: true });
    }
  }

  /** Puts a file in its place, also where another file system is mounted there. */
  moveIn(file: string, path: string): void {
    const target = this.guard.prepare(path);
    try {
      fs.renameSync(file, fsPath(target));
    } catch (error) {
      if (this.stat(path)?.isDirectory()) throw folderInTheWay(path);
      if (errnoOf(error) !== "EXDEV") throw error;
      const beside = join(dirname(target), `.${temporaryName()}`);
      sweepHidden(dirname(target));
      try {
        fs.copyFileSync(file, fsPath(beside));
        fs.renameSync(fsPath(beside), fsPath(target));
      } finally {
        removeIfPresent(beside);
      }
      removeIfPresent(file);
    }
  }

  /**
   * Puts a folder in the place of whatever is at `path`. That takes two renames, so the old one waits beside a note of
   * its path, and goes back if the second rename fails or never happens.
   */
  swapIn(folder: string, path: string): void {
    const target = this.guard.prepare(path);
    const swap = this.scratch.folders.ensure(join(this.#swaps, temporaryName()));
    try {
      fs.writeFileSync(join(swap, "path"), path);
      renameIfPresent(target, join(swap, "old"));
      fs.renameSync(folder, fsPath(target));
    } finally {
      this.#settle(swap);
    }
  }

  #settle(swap: string): void {
    const path = lstatIfPresent(join(swap, "old")) && fs.readFileSync(join(swap, "path"), "utf8");
    if (path && !pathFault(path) && !this.stat(path)) fs.renameSync(join(swap, "old"), this.guard.prepare(path));
    fs.rmSync(swap, { recursive: true, force: true });
  }

  /** Leaves a mark that keeps another run from tidying away the folders that this one uses. */
  #announce(): string {
    const presence = join(this.scratch.tempDir, temporaryName());
    fs.mkdirSync(presence, { recursive: true });
    return presence;
  }

  /** Is left to the last run that ends. */
  #tidy(): void {
    const { root, tempDir, objectsDir } = this.scratch;
    ifAllowed(() => fs.rmdirSync(tempDir));
    if (lstatIfPresent(tempDir)) return;
    fs.rmSync(objectsDir, { recursive: true, force: true });
    for (const folder of [join(root, "incomplete"), this.#swaps, root]) ifAllowed(() => fs.rmdirSync(folder));
  }
}
