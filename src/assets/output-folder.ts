import * as fs from "node:fs";
import { join, resolve, sep } from "node:path";
import { errnoOf, LfsError } from "../base/errors.js";
import { listIfPresent, lstatIfPresent, renameIfPresent } from "../base/files.js";
import { fsPath } from "../base/names.js";
import { ownerOf, temporaryName } from "../base/temporary.js";
import { Store } from "../store/store.js";
import { sweep } from "../store/sweep.js";
import { FolderGuard } from "../worktree/folder-guard.js";
import { pathFault, STATE_FOLDER } from "./manifests/asset.js";

/** A folder that assets are installed into, always by rename, and never through a link. */
export class OutputFolder {
  readonly root: string;
  readonly guard: FolderGuard;
  /** Where downloads and unpacked archives wait, on the same file system as their places. */
  readonly scratch: Store;
  readonly #swaps: string;

  constructor(folder: string) {
    this.root = resolve(folder);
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
    try {
      return await work();
    } finally {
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

  #tidy(): void {
    fs.rmSync(this.scratch.objectsDir, { recursive: true, force: true });
    for (const name of ["tmp", "incomplete", "swaps", "."]) {
      try {
        fs.rmdirSync(join(this.scratch.root, name));
      } catch (error) {
        if (!errnoOf(error)) throw error;
      }
    }
  }
}
