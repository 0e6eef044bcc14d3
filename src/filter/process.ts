import { type Chunks, STDIN, STDOUT } from "../base/descriptors.js";
import { asLfsError, LfsError } from "../base/errors.js";
import { boolean } from "../config/setting.js";
import { settings } from "../config/settings.js";
import { parseFields } from "../formats/pkt-line.js";
import { expectLongRun } from "../platform/long-runs.js";
import { widenPipes } from "../platform/pipes.js";
import type { Repository } from "../repository/repository.js";
import { PreparedFile } from "../store/prepared-file.js";
import type { DownloadFailure } from "../transfer/on-demand/remote-queue.js";
import { clean } from "./clean.js";
import { DelayedFiles } from "./delayed-files.js";
import type { DiffRequests } from "./diff-requests.js";
import { FailureReport } from "./failure-report.js";
import { GitPipe } from "./git-pipe.js";
import type { SmudgeOptions, Smudger } from "./smudge.js";
import { type SmudgeRequest, textOf } from "./smudge-request.js";

export interface FilterOptions extends SmudgeOptions {
  /** Told why a file failed, before Git is. */
  onFailure(error: LfsError): void;
  /** Sees a file's content on its way to be cleaned, and passes it on. */
  watchClean(content: Chunks, path: string): Chunks;
  /** Told when the last of the delayed downloads is over. */
  onDownloadsDone(): Promise<void>;
}

const CAPABILITIES = ["capability=clean", "capability=smudge", "capability=delay"];
/** How long news of the downloads may wait while Git keeps this thread busy. */
const BUSY_MS = 20;
const MANY_REQUESTS = 16;

/** Git's long-running filter protocol, version 2, as gitattributes(5) describes it. */
export class FilterProcess {
  readonly #repository: Repository;
  readonly #options: FilterOptions;
  readonly #pipe = new GitPipe(STDIN, STDOUT, () => widenPipes([STDIN, STDOUT]));
  readonly #delayed = new DelayedFiles();
  readonly #failures = new FailureReport((error) => this.#options.onFailure(error));
  readonly #nextFile: PreparedFile;
  /** Otherwise Git goes on after a failure, with what it sent. For a delayed file, that is nothing. */
  readonly #isRequired: boolean;
  #smudger: Smudger | undefined;
  #diff: Promise<DiffRequests | undefined> | undefined;

  #failed = false;
  #commit: string | undefined;

  constructor(repository: Repository, options: FilterOptions) {
    this.#repository = repository;
    this.#options = options;
    this.#isRequired = boolean.parse(repository.config.raw("filter.lfs.required") ?? "") ?? false;
    this.#nextFile = new PreparedFile(repository.store);
  }

  /** Serves requests until Git closes the pipe. */
  async serve(): Promise<{ failed: boolean; notPointers: readonly string[] }> {
    this.#handshake();
    try {
      for (let yieldedAt = 0, answered = 0; this.#pipe.hasMore(); answered++) {
        if (answered === MANY_REQUESTS) expectLongRun();
        await this.#answer(parseFields(this.#pipe.readList()));
        this.#pipe.send();
        this.#nextFile.prepare();
        if (this.#delayed.downloading && performance.now() - yieldedAt > BUSY_MS) {
          await new Promise(setImmediate);
          yieldedAt = performance.now();
        }
      }
    } finally {
      this.#failures.flush();
      this.#nextFile.close();
      await this.#smudger?.close();
      await (await this.#diff)?.close();
    }
    return { failed: this.#failed, notPointers: this.#smudger?.notPointers ?? [] };
  }

  #handshake(): void {
    const pipe = this.#pipe;
    const greeting = pipe.readList();
    if (greeting[0] !== "git-filter-client" || !greeting.includes("version=2")) {
      throw new LfsError("protocol", "the input is not version 2 of Git's filter protocol", {
        hint: "This command is run by Git. `git lfs install` sets that up.",
      });
    }
    pipe.writeList(["git-filter-server", "version=2"]);
    pipe.send();
    pipe.writeList(pipe.readList().filter((capability) => CAPABILITIES.includes(capability)));
    pipe.send();
  }

  async #answer(fields: ReadonlyMap<string, string>): Promise<void> {
    const command = fields.get("command");
    if (command === "list_available_blobs") return this.#listAvailable();
    if (command !== "clean" && command !== "smudge")
      throw new LfsError("protocol", `Git sent the unknown filter command ${command}`);
    const path = fields.get("pathname") ?? "";
    const content = this.#pipe.content();

    try {
      if (command === "clean") await this.#clean(content, path);
      else await this.#smudge(fields, content, path);
    } catch (error) {
      const failure = asLfsError(error);
      this.#pipe.skipContent();
      this.#failures.add(
        failure.message.includes(path) ? failure : asLfsError(failure, `could not ${command} ${path}`),
      );
      // Git stops here, and would never hear of the other downloads that have failed.
      if (this.#isRequired && !this.#failed) {
        for (const other of this.#delayed.failures()) this.#failures.add(other);
        this.#failures.flush();
      }
      this.#failed = true;
      this.#pipe.writeList(["status=error"]);
    }
  }

  async #clean(content: Chunks, path: string): Promise<void> {
    return this.#pipe.writeContent([
      await clean(this.#repository, this.#options.watchClean(content, path), path, this.#nextFile),
    ]);
  }

  async #newSmudger(): Promise<Smudger> {
    const { Smudger } = await import("./smudge.js");
    const onLargeDownload = (oid: string): void => {
      if (this.#isRequired && this.#smudger?.mayFollow) this.#delayed.mayFollow(oid);
    };
    return new Smudger(this.#repository, { ...this.#options, onLargeDownload });
  }

  async #smudge(fields: ReadonlyMap<string, string>, blob: Chunks, path: string): Promise<void> {
    this.#smudger ??= await this.#newSmudger();
    const smudger = this.#smudger;
    const earlier = this.#delayed.take(path);
    if (earlier) {
      this.#pipe.skipContent();
      const { request, failure, outcome } = earlier;
      return this.#pipe.writeContent(
        outcome ? smudger.follow(request, outcome.promise) : await this.#contentOfDelayed(smudger, request, failure),
      );
    }
    const read = await smudger.read(blob, path, (content) => this.#pipe.writeContent(content));
    if (!read) return;
    const request = { path, pointer: read.pointer, text: read.text, commit: this.#sharedCommit(fields.get("treeish")) };
    const pointer = this.#mayBeForDiff(fields) && (await this.#pointerForDiff(request));
    if (pointer) return this.#pipe.writeContent(pointer);
    // An extension can fail in the middle of a reply, when it is too late to send the pointer instead.
    const mayDelay = fields.get("can-delay") === "1" && (this.#isRequired || !request.pointer.extensions?.length);
    const content = await (mayDelay ? smudger.contentIfHere(request) : smudger.smudge(request));
    if (content) return this.#pipe.writeContent(content);
    this.#delayed.add(request);
    await smudger.queueDownload(request, this.#delayed);
    this.#pipe.writeList(["status=delayed"]);
  }

  /** Most checkouts show themselves, by naming their commit or by offering to wait. */
  #mayBeForDiff(fields: ReadonlyMap<string, string>): boolean {
    return (
      !fields.has("treeish") && !fields.has("can-delay") && Boolean(this.#repository.config.get(settings.textconv))
    );
  }

  async #pointerForDiff(request: SmudgeRequest): Promise<Chunks | undefined> {
    this.#diff ??= import("./diff-requests.js").then(({ DiffRequests }) =>
      DiffRequests.open(this.#repository, this.#options),
    );
    return (await this.#diff)?.pointerInstead(request);
  }

  async #contentOfDelayed(smudger: Smudger, request: SmudgeRequest, failure: DownloadFailure): Promise<Chunks> {
    if (this.#isRequired) return smudger.resolve(request, failure);
    try {
      // The object is looked for again, since something may have removed it while Git was busy.
      return failure ? smudger.resolve(request, failure) : await smudger.smudge(request);
    } catch (error) {
      this.#failures.add(asLfsError(error));
      this.#failed = true;
      return [textOf(request)];
    }
  }

  /** Each file of a checkout names the same commit, and one copy of that text is enough. */
  #sharedCommit(commit: string | undefined): string | undefined {
    if (commit !== this.#commit) this.#commit = commit;
    return this.#commit;
  }

  async #listAvailable(): Promise<void> {
    await this.#smudger?.flush();
    const paths = await this.#delayed.available();
    if (!this.#delayed.downloading) await this.#options.onDownloadsDone();
    this.#pipe.writeList(paths.map((path) => `pathname=${path}`));
    this.#pipe.writeList(["status=success"]);
  }
}
