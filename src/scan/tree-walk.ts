import { decodeName } from "../base/names.js";
import type { AttributeRules } from "../formats/attribute-rules.js";
import { parseAttributes } from "../formats/attributes.js";
import { isFileMode, isTreeMode, parseTree, type TreeEntry } from "../formats/tree.js";
import type { Entry } from "../git/listings.js";
import type { ObjectReader } from "../git/objects.js";

export interface WalkedFile extends Entry {
  /** The first commit in which it was met. */
  readonly commit: string;
  /** The attributes in force in its folder, if the walk was given some to start from. */
  readonly rules: AttributeRules | undefined;
}

/** The rules in force in a folder, and a text that is the same whenever they are. */
export interface RuleScope {
  readonly rules: AttributeRules;
  readonly key: string;
}

/** Adds a folder's own `.gitattributes`, if it has one. */
export async function enterFolder(
  reader: ObjectReader,
  outer: RuleScope,
  folder: string,
  entries: readonly TreeEntry[],
): Promise<RuleScope> {
  const file = entries.find(({ name, mode }) => name === ".gitattributes" && isFileMode(mode));
  if (!file) return outer;
  const lines = parseAttributes(decodeName((await reader.read(file.id)).content));
  return { rules: outer.rules.within(folder, lines), key: `${outer.key}${folder.length}:${file.id} ` };
}

/** Each file of these commits, a folder at a time. What an earlier commit had at the same path is passed over. */
export async function* walkTrees(
  reader: ObjectReader,
  commits: readonly string[],
  outside?: AttributeRules,
): AsyncGenerator<WalkedFile[]> {
  const seen = new Set<string>();
  const isNew = (key: string): boolean => seen.size < seen.add(key).size;

  async function* walk(
    commit: string,
    treeish: string,
    folder: string,
    outer: RuleScope | undefined,
  ): AsyncGenerator<WalkedFile[]> {
    const { id, content } = await reader.read(treeish);
    const entries = parseTree(content, id.length / 2);
    const scope = outer && (await enterFolder(reader, outer, folder, entries));
    const fresh = entries.filter((entry) => isNew(`${scope?.key}${entry.id}${folder}${entry.name}`));
    const files = fresh.filter(({ mode }) => isFileMode(mode));
    if (files.length > 0)
      yield files.map(({ name, ...entry }) => ({ ...entry, path: folder + name, commit, rules: scope?.rules }));
    for (const entry of fresh)
      if (isTreeMode(entry.mode)) yield* walk(commit, entry.id, `${folder}${entry.name}/`, scope);
  }

  for (const commit of commits) yield* walk(commit, `${commit}^{tree}`, "", outside && { rules: outside, key: "" });
}
