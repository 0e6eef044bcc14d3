import { cached } from "../../../base/async.js";
import { decodeName, encodeName } from "../../../base/names.js";
import { isFileMode, joinEntries, parseEntry, withEntry, withId } from "../../../formats/tree.js";
import type { ObjectReader } from "../../../git/objects.js";
import { ATTRIBUTES_FILE } from "../../../worktree/attribute-files.js";
import type { Conversion, Wordings } from "../conversions/conversion.js";
import { type ContentKind, contentKind } from "../conversions/inspect-blob.js";
import type { ObjectSink } from "../rewrite/pack-writer.js";
import { isAttributesEntry, type OpenFolder, type Outcome } from "../rewrite/tree-rewriter.js";
import { appendLines, mergeLines, overruledBy } from "./edit-lines.js";
import { type Exception, exceptionLines, exceptionsIn, neededByConverted, neededByUntouched } from "./exceptions.js";
import { FolderRules } from "./folder-rules.js";

/** The rules of one folder before the migration, and after it in one wording. */
interface Scope {
  readonly folder: string;
  readonly before: FolderRules;
  readonly after: FolderRules;
  /** The lines of that wording that may be repeated in a folder's own `.gitattributes`. */
  readonly repeatable: readonly string[];
}

/** A `.gitattributes`, which for the root may not exist yet. */
interface AttributesFile {
  readonly oldText: string;
  /** With the migration's lines, but without exceptions. */
  readonly text: string;
  readonly scope: Scope;
}

/** What it takes to make a file, or all that is below a folder, agree with its attributes. */
interface Repair {
  /** For a file, the attributes that it lacks. */
  readonly needs?: string | undefined;
  /** For a folder, the exceptions that no `.gitattributes` at or below it has taken. */
  readonly pending?: readonly Exception[];
  /** For a folder in which a `.gitattributes` has changed, its new entry. */
  readonly entry?: string | undefined;
  /** How many exceptions there are in all. */
  readonly count: number;
}

interface FolderRepair extends Repair {
  readonly entries: readonly string[];
  readonly pending: readonly Exception[];
  readonly changed: boolean;
}

const NOTHING: Repair = { count: 0 };
const NO_LINES: Wordings = [[]];
/** Under how many sets of rules a folder's repairs are remembered. Branches and wordings take turns. */
const RULE_SETS = 12;

function attributesIn(outcomes: readonly Outcome[]): { id: string; mode: string } | undefined {
  const found = outcomes.find(({ entry }) => isAttributesEntry(entry));
  return found && parseEntry(found.entry);
}

/**
 * Writes the attributes of rewritten trees, and holds every migration to one rule: a converted file agrees with its
 * attributes, and any other is no worse off than it was. The first wording of the migration's lines that keeps the rule
 * is taken. Failing that, it is the one that needs the fewest exceptions, which go into the nearest `.gitattributes`.
 */
export class AttributeWriter {
  readonly #reader: ObjectReader;
  readonly #sink: ObjectSink;
  readonly #mode: Conversion;
  readonly #noRules = new FolderRules();
  readonly #texts = new Map<string, Promise<string>>();
  readonly #kinds = new Map<string, Promise<ContentKind>>();
  /** By folder, and then by its rules. */
  readonly #repairs = new Map<string, Map<string, Map<Outcome, Repair>>>();
  /** The root's files by the old blob and the wording, and the blobs by their text, while the lines stay the same. */
  readonly #rootFiles = new Map<string, AttributesFile>();
  readonly #blobs = new Map<string, string>();
  #wordings = NO_LINES;

  constructor(reader: ObjectReader, sink: ObjectSink, mode: Conversion) {
    this.#reader = reader;
    this.#sink = sink;
    this.#mode = mode;
  }

  /** The entries of a root tree, or undefined if they stay as they were before the migration. */
  async apply(outcomes: readonly Outcome[], converted: boolean): Promise<readonly string[] | undefined> {
    const wordings = this.#mode.attributeLines?.() ?? NO_LINES;
    if (!converted && wordings[0].length === 0) return undefined;
    if (wordings !== this.#wordings) {
      this.#rootFiles.clear();
      this.#blobs.clear();
      this.#wordings = wordings;
    }
    const existing = attributesIn(outcomes);
    const oldText = existing ? await this.#read(existing.id) : "";
    const attempt = async (wording: number): Promise<{ file: AttributesFile; repair: FolderRepair }> => {
      const file = cached(this.#rootFiles, `${existing?.id} ${wording}`, () => this.#rootFile(oldText, wording));
      return { file, repair: await this.#repairEntries(outcomes, file.scope, !existing && file.text !== "") };
    };
    let best = await attempt(0);
    for (let wording = 1; wording < wordings.length && best.repair.count > 0; wording++) {
      const other = await attempt(wording);
      if (other.repair.count < best.repair.count) best = other;
    }
    const mustBePlain = wordings[0].length > 0 && existing?.mode !== "100644";
    const { entries, changed } = this.#write(best.file, best.repair, mustBePlain);
    return converted || changed ? entries : undefined;
  }

  #rootFile(oldText: string, wording: number): AttributesFile {
    const lines = this.#wordings[wording] ?? [];
    const text = wording === 0 && lines.length > 0 ? mergeLines(oldText, lines) : appendLines(oldText, lines);
    const [before, after] = [this.#noRules.with("", oldText), this.#noRules.with("", text)];
    return { oldText, text, scope: { folder: "", before, after, repeatable: wording === 0 ? [] : lines } };
  }

  async #nestedFile(id: string, { folder, before, after, repeatable }: Scope): Promise<AttributesFile> {
    const oldText = await this.#read(id);
    const text = appendLines(oldText, overruledBy(oldText, repeatable));
    const scope = { folder, before: before.with(folder, oldText), after: after.with(folder, text), repeatable };
    return { oldText, text, scope };
  }

  /** Puts a `.gitattributes` among its folder's entries, with the exceptions that were waiting for one. */
  #write({ oldText, text, scope }: AttributesFile, repair: FolderRepair, always = false): FolderRepair {
    const whole = appendLines(text, exceptionLines(scope.folder, repair.pending));
    if (whole === oldText && !always) return repair;
    const add = (): string => this.#sink.add("blob", encodeName(whole));
    const id = whole === text ? cached(this.#blobs, text, add) : add();
    const entries = withEntry(repair.entries, { mode: "100644", name: ATTRIBUTES_FILE, id });
    return { entries, pending: [], count: repair.count, changed: true };
  }

  async #repairEntries(outcomes: readonly Outcome[], scope: Scope, gainsFile = false): Promise<FolderRepair> {
    const known = this.#known(scope);
    await Promise.all(
      outcomes
        .filter((outcome) => !known.has(outcome))
        .map(async (outcome) => known.set(outcome, await this.#repairEntry(outcome, scope))),
    );
    const repairs = outcomes.map((outcome) => known.get(outcome) ?? NOTHING);
    const ofNewFile = gainsFile ? await this.#repairUntouched(ATTRIBUTES_FILE, scope, () => "text") : NOTHING;

    const needs = new Map<string, string | undefined>(ofNewFile.needs ? [[ATTRIBUTES_FILE, ofNewFile.needs]] : []);
    if (repairs.some((repair) => repair.needs)) {
      for (const [i, { entry, open }] of outcomes.entries())
        if (!open) needs.set(parseEntry(entry).name, repairs[i]?.needs);
    }
    const own = exceptionsIn(scope.folder, needs);
    const below = repairs.filter((repair) => repair !== NOTHING);
    return {
      entries: outcomes.map(({ entry }, i) => repairs[i]?.entry ?? entry),
      pending: [...own, ...below.flatMap(({ pending = [] }) => pending)],
      count: below.reduce((sum, { count }) => sum + count, own.length),
      changed: below.some(({ entry }) => entry),
    };
  }

  async #repairEntry(outcome: Outcome, scope: Scope): Promise<Repair> {
    const { mode, name, id } = parseEntry(outcome.entry);
    const path = scope.folder + name;
    if (outcome.open) return this.#repairFolder(outcome, outcome.open, `${path}/`, scope);
    if (!isFileMode(mode)) return NOTHING;
    if (!outcome.converted)
      return this.#repairUntouched(path, scope, () => cached(this.#kinds, id, () => contentKind(this.#reader, id)));
    const needs = neededByConverted(Boolean(this.#mode.makesPointers), scope.after.lookUp(path));
    return needs ? { needs, count: 0 } : NOTHING;
  }

  async #repairUntouched(
    path: string,
    { before, after }: Scope,
    kindOf: () => Promise<ContentKind> | ContentKind,
  ): Promise<Repair> {
    if (before.key() === after.key()) return NOTHING;
    const needs = await neededByUntouched(before.lookUp(path), after.lookUp(path), kindOf);
    return needs ? { needs, count: 0 } : NOTHING;
  }

  async #repairFolder(outcome: Outcome, open: OpenFolder, folder: string, outer: Scope): Promise<Repair> {
    const scope = { ...outer, folder, before: outer.before.below(folder), after: outer.after.below(folder) };
    const known = this.#known(scope);
    const earlier = known.get(outcome);
    if (earlier) return earlier;

    const outcomes = await open();
    const existing = attributesIn(outcomes);
    const file = existing && (await this.#nestedFile(existing.id, scope));
    const inside = await this.#repairEntries(outcomes, file?.scope ?? scope);
    const { entries, pending, count, changed } = file ? this.#write(file, inside) : inside;
    const entry = changed ? withId(outcome.entry, this.#sink.add("tree", joinEntries(entries))) : undefined;
    const repair = changed || count > 0 ? { pending, count, entry } : NOTHING;
    known.set(outcome, repair);
    return repair;
  }

  #known({ folder, before, after, repeatable }: Scope): Map<Outcome, Repair> {
    const byRules = cached(this.#repairs, folder, () => new Map<string, Map<Outcome, Repair>>());
    const key = `${before.key()} ${after.key()} ${this.#wordings.indexOf(repeatable)}`;
    if (byRules.size >= RULE_SETS && !byRules.has(key)) byRules.clear();
    return cached(byRules, key, () => new Map<Outcome, Repair>());
  }

  #read(id: string): Promise<string> {
    return cached(this.#texts, id, async () => decodeName((await this.#reader.read(id)).content));
  }
}
