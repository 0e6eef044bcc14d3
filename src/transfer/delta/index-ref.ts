import { mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ifAllowed, LfsError } from "../../base/errors.js";
import { fsPath } from "../../base/names.js";
import { redact } from "../../base/trace.js";
import { INDEX_REF } from "../../formats/chunk-index.js";
import { formatPointer, type LfsObject, POINTER_LIMIT, tryParsePointer } from "../../formats/pointer.js";
import { type Git, outputText } from "../../git/git.js";
import type { Layout } from "../../git/layout.js";
import { ObjectReader } from "../../git/objects.js";
import { readTextIfPresent, writeFileAtomic } from "../../platform/files.js";
import { ProgramGroup } from "../../platform/program-group.js";
import type { Finished } from "../../platform/programs.js";
import { gitUrlOf } from "../../remote/discovery.js";
import type { Remote } from "../../remote/remote.js";
import { unattendedSshCommand } from "../../remote/ssh/command.js";
import type { Context } from "../../repository/context.js";

const FETCH = [
  ...["fetch", "--quiet", "--no-tags", "--no-prune", "--no-filter", "--refmap=", "--no-write-fetch-head"],
  ...["--no-recurse-submodules", "--no-auto-gc", "--no-write-commit-graph"],
];
/** No hook runs, so this cannot start itself again. What the user has set for pushing branches does not apply. */
const PUSH = [
  ...["-c", "push.pushOption=", "-c", "push.negotiate=false", "push", "--porcelain", "--no-verify"],
  ...["--no-follow-tags", "--recurse-submodules=no"],
];
const MAX_ATTEMPTS = 12;
const PATIENCE_SECONDS = 30;
/** How a push fails while another is still updating the ref. */
const IS_BUSY = /cannot lock ref|failed to (lock|update ref)/;

const pathOf = (oid: string): string => `${oid.slice(0, 2)}/${oid}`;

/** The remote's name brings its settings along, but stands for several URLs if it has them. */
function gitTarget({ context, name, direction }: Remote): string {
  const urls = ["url", "pushurl"].flatMap((key) => context.config.named(`remote.<name>.${key}`));
  const url = gitUrlOf(context, name, direction);
  const hasOneUrl =
    urls.filter((each) => each.name === name).length === 1 && url === gitUrlOf(context, name, "download");
  const target = hasOneUrl ? name : url;
  if (target) return target;
  throw new LfsError("config", `the remote "${name}" has no Git URL`);
}

/** A Git that may use credential helpers and ssh's agent, but asks nobody anything, on a terminal or in a window. */
function unattendedGit(context: Context): Git {
  const ssh = unattendedSshCommand(context);
  const env = { GIT_TERMINAL_PROMPT: "0", GIT_ASKPASS: "", GCM_INTERACTIVE: "never" };
  return context.git.with({ env: ssh ? { ...env, GIT_SSH_COMMAND: ssh } : env });
}

export interface IndexRefOptions {
  readonly signal: AbortSignal;
  /** The user has asked for this, so Git may prompt and take its time. A mere short cut is worth neither. */
  readonly attended?: boolean | undefined;
}

function failure(doing: string, { stderr, stdout }: Finished): LfsError {
  const refusal = /^!\t.*\t(.*)$/m.exec(stdout.toString())?.[1];
  return new LfsError("git", redact(`cannot ${doing} ${INDEX_REF}: ${refusal ?? stderr.split("\n", 1)[0]}`));
}

/**
 * A remote's list of chunk indexes: a tree that has a pointer to each, named by the object that it describes. Its
 * commits are fetched and made without a local ref, so no command that looks at every ref meets them.
 */
export class IndexRef {
  readonly #git: Git;
  readonly #target: string;
  /** Names the last commit that is known to be here whole, which spares the next fetch all that came before it. */
  readonly #record: string;
  readonly #options: IndexRefOptions;
  #tip: string | undefined;

  private constructor(remote: Remote, layout: Layout, options: IndexRefOptions) {
    this.#git = (options.attended ? remote.context.git : unattendedGit(remote.context)).withoutReplacements();
    this.#target = gitTarget(remote);
    this.#options = options;
    this.#record = join(layout.commonDir, "lfs", "chunk-indexes");
  }

  static async fetch(remote: Remote, layout: Layout, options: IndexRefOptions): Promise<IndexRef> {
    const ref = new IndexRef(remote, layout, options);
    await ref.#update();
    return ref;
  }

  /** For each of these objects, its index, if it has one. */
  async find(oids: readonly string[]): Promise<Array<LfsObject | undefined>> {
    if (!this.#tip) return [];
    return ObjectReader.during(this.#git, async (reader) => {
      const blobs = await reader.describe(oids.map((oid) => `${this.#tip}:${pathOf(oid)}`));
      return Promise.all(
        blobs.map(async (blob) =>
          blob && blob.size < POINTER_LIMIT ? tryParsePointer((await reader.read(blob.id)).content) : undefined,
        ),
      );
    });
  }

  /** Lists indexes that the remote has, by the objects that they describe. Whoever loses a race builds on the winner. */
  async add(indexes: ReadonlyMap<string, LfsObject>): Promise<void> {
    const notMirrored = this.#target.includes("=") ? [] : ["-c", `remote.${this.#target}.mirror=false`];
    for (let attempt = 1; ; attempt++) {
      const parent = this.#tip;
      const commit = await this.#commit(indexes);
      const args = [...notMirrored, ...PUSH, "--", this.#target, `${commit}:${INDEX_REF}`];
      const result = await this.#contact(args);
      if (result.code === 0) return this.#remember(commit);
      await sleep(Math.random() * 50 * attempt);
      await this.#update();
      const lostRace = this.#tip !== parent || (attempt < 4 && IS_BUSY.test(result.stderr + outputText(result)));
      if (!lostRace || attempt === MAX_ATTEMPTS) throw failure("push", result);
    }
  }

  /** Runs a Git that talks to the remote. If it is given up, its ssh or HTTP helper ends with it. */
  async #contact(args: readonly string[]): Promise<Finished> {
    const { signal, attended } = this.#options;
    const timeout = attended ? undefined : AbortSignal.timeout(PATIENCE_SECONDS * 1000);
    const programs = new ProgramGroup(timeout ? AbortSignal.any([signal, timeout]) : signal);
    try {
      return await this.#git.withPrograms(programs).run(args, { expect: "any" });
    } catch (error) {
      throw timeout?.aborted
        ? new LfsError("git", `the Git remote gave no answer in ${PATIENCE_SECONDS} seconds`)
        : error;
    } finally {
      await programs.close();
    }
  }

  async #update(): Promise<void> {
    const [listing, known] = await Promise.all([
      this.#contact(["ls-remote", "--", this.#target, INDEX_REF]),
      this.#lastKnown(),
    ]);
    if (listing.code !== 0) throw failure("read", listing);
    this.#tip = new RegExp(`^([0-9a-f]+)\t${INDEX_REF}$`, "m").exec(outputText(listing))?.[1];
    if (!this.#tip || this.#tip === known) return;
    // Left alone, Git would offer every commit of the user's branches as common ground.
    const args = known ? [...FETCH, `--negotiation-tip=${known}`] : ["-c", "fetch.negotiationAlgorithm=noop", ...FETCH];
    const result = await this.#contact([...args, "--", this.#target, INDEX_REF]);
    if (result.code !== 0) throw failure("fetch", result);
    this.#remember(this.#tip);
  }

  /** No ref keeps that commit, so Git may have collected it, or what it leads to. */
  async #lastKnown(): Promise<string | undefined> {
    const id = /^[0-9a-f]{40,64}$/m.exec(ifAllowed(() => readTextIfPresent(this.#record)) ?? "")?.[0];
    if (!id) return undefined;
    // With --missing, a partial clone does not go and fetch them.
    const args = ["rev-list", "--objects", "--quiet", "--missing=print", "--no-walk", id, "--"];
    const { code, stdout } = await this.#git.run(args, { expect: "any" });
    return code === 0 && stdout.length === 0 ? id : undefined;
  }

  #remember(tip: string): void {
    this.#tip = tip;
    ifAllowed(() => {
      mkdirSync(fsPath(dirname(this.#record)), { recursive: true });
      writeFileAtomic(this.#record, `${tip}\n`);
    });
  }

  async #commit(indexes: ReadonlyMap<string, LfsObject>): Promise<string> {
    const data = (text: string): string => `data ${text.length}\n${text}`;
    const user = await this.#git.text(["var", "GIT_COMMITTER_IDENT"], { expect: "any" });
    const script = [
      `commit ${INDEX_REF}`,
      "mark :1",
      `committer ${user || `Git LFS <> ${Math.floor(Date.now() / 1000)} +0000`}`,
      data("Add chunk indexes\n"),
      ...(this.#tip ? [`from ${this.#tip}`] : []),
      ...Array.from(indexes, ([oid, index]) => `M 644 inline ${pathOf(oid)}\n${data(formatPointer(index))}`),
      "get-mark :1",
      // A ref that is reset to nothing is not written.
      `reset ${INDEX_REF}\n`,
    ];
    return this.#git.text(["fast-import", "--quiet"], { input: script.join("\n") });
  }
}
