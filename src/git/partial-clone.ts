import { collect } from "../base/async.js";
import { type Git, inputOf } from "./git.js";
import { listCommits, type Range } from "./history.js";

// Left to itself, Git fetches each object that a partial clone lacks when it is read, over a connection of its own.
// These fetch a scan's objects together beforehand. If that fails, the scan still asks for them, and reports the cause.

const FETCH = [
  ...["-c", "fetch.negotiationAlgorithm=noop", "fetch", "--quiet", "--no-tags", "--no-write-fetch-head"],
  ...["--no-auto-gc", "--recurse-submodules=no", "--filter=blob:none", "--stdin"],
];

/** Returns whether anything arrived. A tree comes with the trees below it, and without their blobs. */
async function fetchObjects(git: Git, promisor: string, ids: readonly string[]): Promise<boolean> {
  if (ids.length === 0) return false;
  return (await git.run([...FETCH, "--", promisor], { input: inputOf(ids), expect: "any" })).code === 0;
}

/** Fetches the trees of a range, and its blobs unless `treesOnly`. */
export async function prefetchRange(git: Git, range: Range, { treesOnly = false } = {}): Promise<void> {
  const { promisor } = git;
  if (!promisor) return;
  const args = ["--objects", "--quiet", "--missing=print", ...(treesOnly ? ["--filter=blob:none"] : [])];
  const fetchMissing = async (): Promise<boolean> => {
    const missing = (await listCommits(git, range, args)).map((line) => line.slice(1));
    return fetchObjects(git, promisor, missing);
  };
  // The blobs of a tree are known only once the tree is here.
  if ((await fetchMissing()) && !treesOnly) await fetchMissing();
}

export async function prefetchBlobs(git: Git, ids: readonly string[]): Promise<void> {
  if (!git.promisor || ids.length === 0) return;
  const args = ["rev-list", "--objects", "--no-object-names", "--missing=allow-any", "--ignore-missing", "--stdin"];
  const missing = new Set(ids);
  for (const id of await collect(git.records(args, "\n", { input: inputOf(ids) }))) missing.delete(id);
  await fetchObjects(git, git.promisor, [...missing]);
}
