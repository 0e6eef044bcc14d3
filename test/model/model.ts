import { createHash } from "node:crypto";
import { relative } from "node:path";
import { type Folder, pointerOf } from "../support/sandbox.js";
import { savedCopies, sourceOf, workingFiles } from "./copies.js";
import type { World } from "./world.js";

const blobId = (text: string) => createHash("sha1").update(`blob ${text.length}\0${text}`).digest("hex");

/** Those of the texts that the repository has as blobs, whether or not anything reaches them. */
async function blobsAmong(repository: Folder, texts: string[]) {
  if (texts.length === 0) return new Set<string>();
  const found = await repository.succeeds(["git", "cat-file", "--batch-check"], `${texts.map(blobId).join("\n")}\n`);
  return new Set(texts.filter((text) => found.includes(`${blobId(text)} blob`)));
}

/** What a user of plain Git would still have, and the check that a user of Git LFS has it too. */
export class Model {
  /** Contents whose pointer Git has, each with a repository that has it. No sequence collects Git's garbage. */
  readonly #pointedTo = new Map<string, Folder>();
  /** Contents that left a working file although the user did not discard them, each with that file. */
  readonly #displaced = new Map<string, string>();
  #working = new Map<string, string>();

  constructor(readonly world: World) {}

  /** Takes in what the last step did, and throws if it lost a content. */
  async check() {
    await this.#notePointers();
    this.#noteWorkingFiles();
    const files = new Set([...this.#working.values(), ...savedCopies(this.world)]);
    const isGone = (oid: string) => !files.has(oid) && !sourceOf(this.world, oid);
    for (const oid of this.#pointedTo.keys())
      if (isGone(oid)) throw new Error(`Lost ${this.#name(oid)}: Git has its pointer, and there is no copy.`);
    for (const [oid, file] of this.#displaced)
      if (isGone(oid) && !(await this.#isPlainBlob(oid)))
        throw new Error(`Lost ${this.#name(oid)}: it was in ${file}, and there is no copy.`);
  }

  /** Has Git smudge every pointer, except those whose only copy is a file that the user can open. */
  async recover() {
    for (const repository of this.world.repositories) {
      const oids = [...this.#pointedTo.keys()].filter(
        (oid) => this.#pointedTo.get(oid).dir === repository.dir && sourceOf(this.world, oid),
      );
      const sources = new Map(oids.map((oid) => [oid, sourceOf(this.world, oid)]));
      repository.write(".git/info/attributes", "recovered filter=lfs\n");
      const input = oids.map((oid) => `${blobId(pointerOf(this.#content(oid)))} recovered\n`).join("");
      const { stdout, stderr } = await repository.run(["git", "cat-file", "--batch", "--filters"], input);
      for (const [oid, source] of sources)
        if (!stdout.includes(this.#content(oid)))
          throw new Error(`Smudging does not bring back ${this.#name(oid)}, which is ${source}:\n${stderr}`);
    }
  }

  async #notePointers() {
    for (const repository of this.world.repositories) {
      const unseen = [...this.world.contents.keys()].filter((oid) => !this.#pointedTo.has(oid));
      const pointers = unseen.map((oid) => pointerOf(this.#content(oid)));
      const found = await blobsAmong(repository, pointers);
      for (const [i, oid] of unseen.entries()) if (found.has(pointers[i])) this.#pointedTo.set(oid, repository);
    }
  }

  #noteWorkingFiles() {
    const { box, discarded } = this.world;
    const now = workingFiles(this.world);
    for (const [file, oid] of this.#working)
      if (now.get(file) !== oid && !discarded.has(file)) this.#displaced.set(oid, relative(box.dir, file));
    this.#working = now;
    discarded.clear();
  }

  async #isPlainBlob(oid: string) {
    for (const repository of this.world.repositories)
      if ((await blobsAmong(repository, [this.#content(oid)])).size > 0) return true;
    return false;
  }

  #content(oid: string) {
    return this.world.contents.get(oid);
  }

  #name(oid: string) {
    return `"${this.#content(oid).trim()}"`;
  }
}
