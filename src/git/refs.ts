import { LfsError } from "../base/errors.js";
import { type Git, inputOf, outputText } from "./git.js";

export interface Ref {
  /** The full name, or the text that was resolved if it names no ref. */
  readonly name: string;
  readonly id: string;
}

export interface ListedRef extends Ref {
  /** When its commit was made, in seconds since 1970. 0 for anything else, an annotated tag included. */
  readonly committedAt: number;
  readonly isSymbolic: boolean;
}

/** The full name of the branch that is checked out, which need not have a commit yet. */
export function currentBranch(git: Git): string | undefined {
  return outputText(git.runSync(["symbolic-ref", "--quiet", "HEAD"], { expect: "any" })) || undefined;
}

export interface Head {
  /** Undefined before the first commit. */
  readonly id: string | undefined;
  /** Its full name. Undefined if HEAD is detached. */
  readonly branch: string | undefined;
  /** The ref that the branch follows, if that exists, and whether it lacks any of the branch's commits. */
  readonly upstream?: { readonly name: string; readonly isBehind: boolean } | undefined;
}

/** On a branch, this takes one Git call. */
export async function describeHead(git: Git): Promise<Head> {
  const format = "--format=%(HEAD) %(objectname) %(refname) %(upstream) %(upstream:trackshort)";
  const rows = await git.lines(["for-each-ref", "--points-at=HEAD", format, "refs/heads"], { expect: "any" });
  const [, id, branch, name, standing] = rows.find((row) => row.startsWith("*"))?.split(" ") ?? [];
  if (!id || !branch) return { id: await resolveHead(git), branch: currentBranch(git) };
  return { id, branch, upstream: name && standing ? { name, isBehind: standing.includes(">") } : undefined };
}

export function shortRefName(name: string): string {
  return name.replace(/^refs\/(heads|tags|remotes)\//, "");
}

/** The object that each name stands for, or undefined where it stands for none. */
export async function resolveIds(git: Git, names: readonly string[]): Promise<Array<string | undefined>> {
  if (names.length === 0) return [];
  const input = inputOf(names.map((name) => name.replaceAll("\n", " ")));
  const answers = await git.text(["cat-file", "--batch-check=%(objectname)"], { input });
  return answers.split("\n").map((answer) => (/^[0-9a-f]+$/.test(answer) ? answer : undefined));
}

/** The ids of those of the names that this repository has. */
export async function knownIds(git: Git, names: readonly string[]): Promise<string[]> {
  return (await resolveIds(git, names)).filter((id) => id !== undefined);
}

export async function resolveHead(git: Git): Promise<string | undefined> {
  return (await resolveIds(git, ["HEAD"]))[0];
}

/** Resolves what a user typed. The ids are safe to pass to Git as arguments, which the names are not. */
export async function resolveRefs(git: Git, names: readonly string[]): Promise<Ref[]> {
  const [ids, refs] = await Promise.all([resolveIds(git, names), listRefs(git)]);
  const known = new Set(refs.map((ref) => ref.name));
  return names.map((name, i) => {
    const id = ids[i];
    if (!id) {
      throw new LfsError("usage", `Invalid ref argument: Git can't resolve ref: ${JSON.stringify(name)}`, {
        hint: "Name a branch, a tag or a commit that this repository has.",
      });
    }
    if (name === "HEAD") return { id, name: currentBranch(git) ?? name };
    const candidates = ["", "refs/", "refs/tags/", "refs/heads/", "refs/remotes/"].map((prefix) => prefix + name);
    return { id, name: candidates.find((candidate) => known.has(candidate)) ?? name };
  });
}

export async function listRefs(git: Git, prefixes: readonly string[] = []): Promise<ListedRef[]> {
  const format = "--format=%(objectname) %(refname) %(committerdate:unix) %(symref)";
  return (await git.lines(["for-each-ref", format, "--", ...prefixes])).map((line) => {
    const [id = "", name = "", date, target] = line.split(" ");
    return { id, name, committedAt: Number(date), isSymbolic: Boolean(target) };
  });
}

/**
 * Asks the remote where each of its branches is now. Undefined if it cannot be reached. Every push does, so this does
 * not wait for simple-git to load.
 */
export async function listRemoteBranches(git: Git, remote: string): Promise<Map<string, string> | undefined> {
  const result = await git.run(["ls-remote", "--heads", "--quiet", "--", remote], { expect: "any" });
  if (result.code !== 0) return undefined;
  const rows = outputText(result)
    .split("\n")
    .filter(Boolean)
    .map((line) => line.split("\t"));
  return new Map(rows.map(([id = "", name = ""]) => [shortRefName(name), id]));
}
