import { awaitedLater, inGroups } from "../../../base/async.js";
import { type Commit, formatCommit, formatTag, parseCommit, parseTag } from "../../../formats/commit.js";
import { joinEntries } from "../../../formats/tree.js";
import type { ObjectReader } from "../../../git/objects.js";
import { AttributeWriter } from "../attributes/attribute-writer.js";
import type { Conversion } from "../conversions/conversion.js";
import type { ObjectSink } from "./pack-writer.js";
import { type RewrittenTree, TreeRewriter } from "./tree-rewriter.js";

export interface RewriteEvents {
  readonly signal?: AbortSignal | undefined;
  readonly onCommit?: ((done: number, total: number) => void) | undefined;
  /** Told of each version of a file that is converted, with the first commit that had it. */
  readonly onFile?: ((path: string, commit: string) => void) | undefined;
}

/** Commits whose trees are worked on at once. */
const WINDOW = 64;

/** Rewrites a commit graph as a mode asks. What the mode leaves alone keeps its id. */
export class CommitRewriter {
  /** The new id of each commit that has been through, changed or not. */
  readonly commits = new Map<string, string>();
  /** How many versions of files were converted. */
  files = 0;
  readonly #reader: ObjectReader;
  readonly #sink: ObjectSink;
  readonly #mode: Conversion;
  readonly #trees: TreeRewriter;
  readonly #attributes: AttributeWriter;

  constructor(reader: ObjectReader, sink: ObjectSink, mode: Conversion) {
    this.#reader = reader;
    this.#sink = sink;
    this.#mode = mode;
    this.#trees = new TreeRewriter(reader, sink, mode);
    this.#attributes = new AttributeWriter(reader, sink, mode);
  }

  /** Parents must come before their children. */
  async rewrite(ids: readonly string[], { signal, onCommit, onFile }: RewriteEvents = {}): Promise<void> {
    const windows = [...inGroups(ids, WINDOW)];
    let ahead = this.#begin(windows[0] ?? []);
    for (let next = 1; next <= windows.length; next++) {
      const current = await ahead;
      ahead = awaitedLater(this.#begin(windows[next] ?? []));
      for (const { id, commit, root } of current) {
        signal?.throwIfAborted();
        const tree = await this.#finishTree(commit.tree, await root, (path) => onFile?.(path, id));
        const parents = commit.parents.map((parent) => this.commits.get(parent) ?? parent);
        const same = tree === commit.tree && parents.every((parent, i) => parent === commit.parents[i]);
        this.commits.set(id, same ? id : this.#sink.add("commit", formatCommit({ ...commit, tree, parents })));
        onCommit?.(this.commits.size, ids.length);
      }
    }
  }

  /** Rewrites one tree by itself. */
  async rewriteTree(id: string): Promise<string> {
    return this.#finishTree(id, await this.#trees.rewriteRoot(id), () => {});
  }

  /**
   * What takes this object's place, or undefined if it leads to no commit that has been through. As in the Go client, a
   * tag is written anew, through any depth, even where its commit has kept its id.
   */
  async follow(id: string, type: string): Promise<string | undefined> {
    if (type !== "tag") return this.commits.get(id);
    const tag = parseTag((await this.#reader.read(id)).content);
    const target = await this.follow(tag.target, tag.type);
    return target && this.#sink.add("tag", formatTag({ ...tag, target }));
  }

  async #begin(ids: readonly string[]): Promise<Array<{ id: string; commit: Commit; root: Promise<RewrittenTree> }>> {
    return (await this.#reader.readAll(ids)).map(({ id, content }) => {
      const commit = parseCommit(content);
      return { id, commit, root: awaitedLater(this.#trees.rewriteRoot(commit.tree)) };
    });
  }

  async #finishTree(id: string, root: RewrittenTree, onFile: (path: string) => void): Promise<string> {
    root.report((path, changed) => {
      this.#mode.note?.(path);
      if (!changed) return;
      this.files++;
      onFile(path);
    });
    const entries = await this.#attributes.apply(root.outcomes, root.changed);
    return entries ? this.#sink.add("tree", joinEntries(entries)) : id;
  }
}
