import { awaitedLater, cached } from "../../../base/async.js";
import { LfsError } from "../../../base/errors.js";
import { isFileMode, isTreeMode, joinEntries, parseEntry, splitEntries, withId } from "../../../formats/tree.js";
import type { ObjectReader } from "../../../git/objects.js";
import { enterFolder, type RuleScope } from "../../../scan/tree-walk.js";
import { ATTRIBUTES_FILE } from "../../../worktree/attribute-files.js";
import type { Conversion } from "../conversions/conversion.js";
import type { ObjectSink } from "./pack-writer.js";

export type OpenFolder = () => Promise<readonly Outcome[]>;

/** What became of one entry at one path. */
export interface Outcome {
  /** The entry as it is to be written. */
  readonly entry: string;
  /** Set for a file whose content has changed. */
  readonly converted?: boolean;
  /** Set for a folder: what became of its entries. */
  readonly open?: OpenFolder;
  /** What has not been reported yet: the file itself, or the outcomes below a folder. */
  unreported?: { readonly path: string; readonly changed: boolean } | readonly Outcome[] | undefined;
}

export interface RewrittenTree {
  readonly outcomes: readonly Outcome[];
  readonly changed: boolean;
  /** Names the concerned files that no earlier call has named, in the tree's order. */
  report(onFile: (path: string, changed: boolean) => void): void;
}

/** How many folders stay in memory for `open`, which otherwise reads them again. */
const RECENT_FOLDERS = 4096;
const ATTRIBUTES_ENTRY = /^\d+ \.gitattributes\0/;

export function isAttributesEntry(entry: string): boolean {
  return entry.charCodeAt(7) === 0x2e && ATTRIBUTES_ENTRY.test(entry);
}

function report(outcomes: readonly Outcome[], onFile: (path: string, changed: boolean) => void): void {
  for (const outcome of outcomes) {
    const { unreported } = outcome;
    outcome.unreported = undefined;
    if (unreported && "path" in unreported) onFile(unreported.path, unreported.changed);
    else if (unreported) report(unreported, onFile);
  }
}

/**
 * Applies a mode to trees. Each entry is worked on once for each path and set of attributes that it is met under, so
 * a commit costs what it changed. Many trees can be under way at once, which hides the wait for Git.
 */
export class TreeRewriter {
  readonly #reader: ObjectReader;
  readonly #sink: ObjectSink;
  readonly #mode: Conversion;
  readonly #folders = new Map<string, Map<string, Outcome | Promise<Outcome>>>();
  readonly #recent = new Map<OpenFolder, readonly Outcome[]>();

  constructor(reader: ObjectReader, sink: ObjectSink, mode: Conversion) {
    this.#reader = reader;
    this.#sink = sink;
    this.#mode = mode;
  }

  /** The root itself is left to the caller to write, because its attributes depend on the commits before it. */
  async rewriteRoot(id: string): Promise<RewrittenTree> {
    const rules = this.#mode.outsideRules;
    const { outcomes, changed, unreported } = await this.#rewrite(id, "", rules && { rules, key: "" });
    return { outcomes, changed, report: (onFile) => report(unreported, onFile) };
  }

  async #rewrite(
    id: string,
    folder: string,
    outer: RuleScope | undefined,
  ): Promise<{ outcomes: Outcome[]; changed: boolean; unreported: Outcome[] }> {
    const before = splitEntries((await this.#reader.read(id)).content, id.length / 2);
    const attributes = before.filter(isAttributesEntry).map(parseEntry);
    if (attributes.some(({ mode }) => mode === "120000")) {
      throw new LfsError(
        "conflict",
        `expected '${ATTRIBUTES_FILE}' to be a file, got a symbolic link: ${folder}${ATTRIBUTES_FILE} in tree ${id}`,
        {
          hint: "Git does not follow it. Leave those commits out with --exclude-ref.",
        },
      );
    }
    const scope = outer && (await enterFolder(this.#reader, outer, folder, attributes));
    const key = `${scope?.key ?? ""}\0${folder}`;
    const known = cached(this.#folders, key, () => new Map<string, Outcome | Promise<Outcome>>());

    const outcomes: Outcome[] = [];
    for (const outcome of before.map((entry) => known.get(entry) ?? this.#begin(known, entry, folder, scope))) {
      outcomes.push(outcome instanceof Promise ? await outcome : outcome);
    }
    return {
      outcomes,
      changed: outcomes.some(({ entry }, i) => entry !== before[i]),
      unreported: outcomes.filter(({ unreported }) => unreported),
    };
  }

  #begin(
    known: Map<string, Outcome | Promise<Outcome>>,
    slice: string,
    folder: string,
    scope: RuleScope | undefined,
  ): Promise<Outcome> {
    // A slice would keep the text of its whole tree alive.
    const entry = Buffer.from(slice, "latin1").toString("latin1");
    const outcome = this.#rewriteEntry(entry, folder, scope).then((done) => {
      known.set(entry, done);
      return done;
    });
    known.set(entry, awaitedLater(outcome));
    return outcome;
  }

  async #rewriteEntry(entry: string, folder: string, scope: RuleScope | undefined): Promise<Outcome> {
    const { mode, name, id } = parseEntry(entry);
    const path = folder + name;
    if (isTreeMode(mode)) {
      const { outcomes, changed, unreported } = await this.#rewrite(id, `${path}/`, scope);
      return {
        entry: changed ? withId(entry, this.#sink.add("tree", joinEntries(outcomes.map((each) => each.entry)))) : entry,
        open: this.#remember(outcomes, this.#opener(id, `${path}/`, scope)),
        unreported: unreported.length > 0 ? unreported : undefined,
      };
    }
    const converted =
      isFileMode(mode) && this.#mode.selects(path, scope?.rules) ? await this.#mode.convert({ id, path }) : undefined;
    if (!converted) return { entry };
    const changed = converted !== id;
    return { entry: withId(entry, converted), converted: changed, unreported: { path, changed } };
  }

  /** Apart from `#remember`, so that the function which it returns does not keep the outcomes alive. */
  #opener(id: string, folder: string, scope: RuleScope | undefined): OpenFolder {
    const open: OpenFolder = async () => this.#recent.get(open) ?? (await this.#rewrite(id, folder, scope)).outcomes;
    return open;
  }

  #remember(outcomes: readonly Outcome[], open: OpenFolder): OpenFolder {
    if (this.#recent.size >= RECENT_FOLDERS) this.#recent.clear();
    this.#recent.set(open, outcomes);
    return open;
  }
}
