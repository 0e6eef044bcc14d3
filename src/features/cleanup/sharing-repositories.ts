import { forEachLimited } from "../../base/async.js";
import { asLfsError, LfsError } from "../../base/errors.js";
import { type OperationOptions, ProgressCounter } from "../../base/progress.js";
import { statIfPresent } from "../../platform/files.js";
import type { Env } from "../../platform/programs.js";
import { type Context, openContextAt } from "../../repository/context.js";
import { type Repository, repositoryOf } from "../../repository/repository.js";
import { oidsOf, scanRange } from "../../scan/pointers.js";
import type { Registration } from "../../store/registry.js";
import { findNeededObjects } from "./needed-objects.js";

// The repositories that share a store, each seen as it would see itself.

export interface UnreadableRepository {
  readonly path: string;
  /** Nothing is at its path: it was deleted or moved, or its disk is not mounted. */
  readonly missing: boolean;
  readonly reason: string;
}

export interface SharingRepository {
  readonly path: string;
  readonly repository: Repository;
  /** Whether others use it as a remote. */
  readonly remote: boolean;
  /** The ids of the objects that its own prune would keep or set aside. A remote needs all that it names. */
  readonly needed: ReadonlySet<string>;
  /** Those, and every other in its history. */
  readonly named: ReadonlySet<string>;
}

export interface Answers<T> {
  readonly readable: readonly T[];
  readonly unreadable: readonly UnreadableRepository[];
}

const SCANS_AT_ONCE = 4;
/** These say where Git and the user's configuration are. Any other may describe this repository, or this command. */
const MACHINE_VARIABLES = /^GIT_(EXEC_PATH|CONFIG_(GLOBAL|SYSTEM|NOSYSTEM)|TERMINAL_PROMPT)$/;

function withoutRepositoryVariables(env: Env): Env {
  return Object.fromEntries(
    Object.entries(env).filter(([name]) => !name.startsWith("GIT_") || MACHINE_VARIABLES.test(name)),
  );
}

async function open({ env, programs }: Context, { path, gitDir }: Registration): Promise<Repository> {
  if (!gitDir) throw new LfsError("config", "it is a damaged record, or one that a newer Git LFS wrote");
  if (!statIfPresent(gitDir)) throw new LfsError("not-a-repository", "it is gone, or its disk is not mounted");
  const warnings: string[] = [];
  const context = await openContextAt(path, {
    env: withoutRepositoryVariables(env),
    programs,
    onWarning: (message) => warnings.push(message),
  });
  const found = context.layout && statIfPresent(context.layout.commonDir);
  const wanted = statIfPresent(gitDir);
  if (!found || found.ino !== wanted?.ino || found.dev !== wanted.dev)
    throw new LfsError("not-a-repository", warnings[0]?.replace(/^warning: /, "") ?? "Git finds no repository there");
  return repositoryOf({ ...context, readOnly: true });
}

/** The ids of the objects that any ref or reflog reaches. A partial clone is not made to fetch what it left out. */
export function reachableObjects({ git }: Repository): Promise<Set<string>> {
  return oidsOf(scanRange(git.withoutReplacements(), { options: ["--missing=allow-any", "--all", "--reflog"] }));
}

export async function describeRepository(
  repository: Repository,
  { path, remote }: Registration,
): Promise<SharingRepository> {
  const [{ kept, inReflogs }, history] = await Promise.all([
    findNeededObjects(repository),
    reachableObjects(repository),
  ]);
  const named = new Set([...history, ...kept, ...inReflogs]);
  return { path, repository, remote, named, needed: remote ? named : new Set([...kept, ...inReflogs]) };
}

/** Puts a question to each repository. One that fails to answer, for whatever expected reason, is unreadable. */
export async function askEachRepository<T>(
  context: Context,
  registered: readonly Registration[],
  ask: (repository: Repository, registration: Registration) => Promise<T>,
  { signal, onProgress }: OperationOptions = {},
): Promise<Answers<T>> {
  const progress = new ProgressCounter("scan", onProgress);
  const [answers, failures]: [T[], UnreadableRepository[]] = [[], []];
  const tasks = registered.map((registration, i) => ({
    registration,
    i,
    counter: progress.expect(registration.path, 0),
  }));
  await forEachLimited(tasks, SCANS_AT_ONCE, async ({ registration, i, counter }) => {
    signal?.throwIfAborted();
    try {
      answers[i] = await ask(await open(context, registration), registration);
    } catch (error) {
      const [reason = ""] = asLfsError(error).message.split("\n");
      failures[i] = { path: registration.path, missing: isMissing(registration), reason };
    }
    counter.finish();
  });
  return { readable: Object.values(answers), unreadable: Object.values(failures) };
}

export function isMissing({ gitDir }: Registration): boolean {
  try {
    return gitDir !== undefined && !statIfPresent(gitDir);
  } catch {
    // A folder that may not be entered is not gone.
    return false;
  }
}
