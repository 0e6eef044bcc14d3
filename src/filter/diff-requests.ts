import { cached } from "../base/async.js";
import type { Chunks } from "../base/descriptors.js";
import { asLfsError } from "../base/errors.js";
import { settings } from "../config/settings.js";
import { attributeValues } from "../git/listings.js";
import { argumentsOfCallingGit } from "../platform/calling-git.js";
import type { Repository } from "../repository/repository.js";
import { type SmudgeOptions, Smudger } from "./smudge.js";
import { DownloadError, type SmudgeRequest, textOf } from "./smudge-request.js";

// Git smudges a blob before it hands it to a textconv program, and does not tell the filter why it asks. Left at that,
// a diff would download a version of any size, hold it in memory, and die without a network. So the filter looks at
// which Git command started it, and leaves those pointers for `git lfs textconv` to describe.

/** Commands that smudge for no other reason than to compare. None of them writes a working file. */
const COMPARES =
  /^(diff|diff-tree|diff-index|diff-files|log|show|whatchanged|reflog|blame|annotate|grep|status|commit|stash show|cat-file --textconv)( |$)/;
const TAKES_VALUE = /^(-[cC]|--(git-dir|work-tree|namespace|config-env|attr-source|super-prefix))$/;

/** Git's arguments without the options that come before the command. */
function commandOf(args: readonly string[]): readonly string[] {
  let at = 0;
  while (args[at]?.startsWith("-")) at += TAKES_VALUE.test(args[at] as string) ? 2 : 1;
  return args.slice(at);
}

/** An external diff program, as `git difftool` runs, is given the same files, and needs their content. */
function runsExternalDiff({ config, env }: Repository, command: readonly string[]): boolean {
  const isSet = Boolean(env.GIT_EXTERNAL_DIFF || config.raw("diff.external") || config.raw("diff.lfs.command"));
  return isSet && (command.includes("--ext-diff") || (command[0] === "diff" && !command.includes("--no-ext-diff")));
}

/** Answers a Git that smudges only to show a diff. */
export class DiffRequests {
  readonly #repository: Repository;
  readonly #smudger: Smudger;
  readonly #drivers = new Map<string, Promise<string[]>>();
  readonly #makesPatch: boolean;
  #isOffline = false;

  private constructor(repository: Repository, options: SmudgeOptions, makesPatch: boolean) {
    // Someone is waiting at a pager, and can do without the content.
    repository.config.override(settings.maxRetries.key, "1");
    this.#repository = repository;
    this.#makesPatch = makesPatch;
    this.#smudger = new Smudger(repository, options);
  }

  /** Undefined unless it is certain that Git only compares, and does so with our textconv. */
  static open(repository: Repository, options: SmudgeOptions): DiffRequests | undefined {
    if (!repository.config.get(settings.textconv)?.includes("git-lfs textconv")) return undefined;
    const command = commandOf(argumentsOfCallingGit() ?? []);
    const compares = COMPARES.test(command.join(" ")) && !runsExternalDiff(repository, command);
    return compares ? new DiffRequests(repository, options, command.includes("--binary")) : undefined;
  }

  /** The pointer, for a patch or if the content is too large or cannot be had. Otherwise Git is to get the content. */
  async pointerInstead(request: SmudgeRequest): Promise<Chunks | undefined> {
    const isShown = !this.#makesPatch && request.pointer.size <= this.#repository.config.get(settings.diffMaxSize);
    if (isShown && (await this.#smudger.isHere(request))) return undefined;
    if (!(await this.#usesOurDriver(request.path))) return undefined;
    return isShown && (await this.#download(request)) ? undefined : [textOf(request)];
  }

  close(): Promise<void> {
    return this.#smudger.close();
  }

  async #usesOurDriver(path: string): Promise<boolean> {
    const [driver] = await cached(this.#drivers, path, () => attributeValues(this.#repository.git, "diff", [path]));
    return driver === "lfs";
  }

  /** Once the remote has failed, a long log does not wait for it again at each commit. */
  async #download(request: SmudgeRequest): Promise<boolean> {
    if (this.#isOffline) return false;
    try {
      await this.#smudger.ensureObject(request);
      return true;
    } catch (error) {
      const { code, message } = error instanceof DownloadError ? error.failure.error : asLfsError(error);
      this.#isOffline = code !== "object-missing" && code !== "object-corrupt";
      this.#repository.warn(`warning: could not download ${request.path} for the diff: ${message}`);
      return false;
    }
  }
}
