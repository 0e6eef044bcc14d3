import { accessSync, constants, mkdirSync, statSync, writeFileSync } from "node:fs";
import { dirname, sep } from "node:path";
import { cached } from "../base/async.js";
import { fsPath } from "../base/names.js";
import { removeTree } from "../platform/held-files.js";
import { temporaryName } from "../platform/temporary-names.js";
import type { Store } from "../store/store.js";
import { noteForCleanUp, removeStaleHiddenFolders } from "../store/temporary-files.js";

/** Where one file is written before its rename. */
export interface TemporaryPath {
  readonly path: string;
  readonly besideTarget: boolean;
  release(): void;
}

/**
 * Files are staged in the store's temporary folder, where a killed process leaves nothing for Git to see, or beside
 * their target if that is on another file system. A rename locks its folders, so each writer has a folder to itself.
 */
export class TemporaryPaths {
  readonly #store: Store;
  readonly #freeFolders: string[] = [];
  readonly #hiddenFolders = new Map<string, string>();
  readonly #toRemove: string[] = [];
  #beside: boolean | undefined;

  constructor(store: Store) {
    this.#store = store;
  }

  take(target: string): TemporaryPath {
    if (this.#isBeside(target))
      return { path: this.#hiddenFolderIn(dirname(target)) + sep + temporaryName(), besideTarget: true, release() {} };
    const folder = this.#freeFolders.pop() ?? this.#store.folders.ensure(this.#store.temporaryPath());
    return { path: `${folder}${sep}file`, besideTarget: false, release: () => this.#freeFolders.push(folder) };
  }

  /** For when a rename has found another file system below the root of the work tree. */
  moveBesideTargets(): void {
    this.#beside = true;
  }

  close(): void {
    this.#hiddenFolders.clear();
    for (const path of [...this.#freeFolders.splice(0), ...this.#toRemove.splice(0)]) removeTree(path);
  }

  /** A folder that ignores itself, so that `git add` does not find what a killed process leaves in it. */
  #hiddenFolderIn(parent: string): string {
    return cached(this.#hiddenFolders, parent, () => {
      removeStaleHiddenFolders(parent);
      const folder = `${parent}${sep}.${temporaryName()}`;
      this.#toRemove.push(folder, ...noteForCleanUp(this.#store, folder));
      mkdirSync(fsPath(folder));
      writeFileSync(fsPath(`${folder}${sep}.gitignore`), "*\n");
      return folder;
    });
  }

  #isBeside(target: string): boolean {
    if (this.#beside !== undefined) return this.#beside;
    try {
      const tempDir = this.#store.folders.ensure(this.#store.tempDir);
      accessSync(fsPath(tempDir), constants.W_OK);
      this.#beside = statSync(fsPath(tempDir)).dev !== statSync(fsPath(dirname(target))).dev;
    } catch {
      this.#beside = true;
    }
    return this.#beside;
  }
}
