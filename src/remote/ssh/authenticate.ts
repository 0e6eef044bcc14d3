import { LfsError } from "../../base/errors.js";
import { settings } from "../../config/settings.js";
import { type Action, type Direction, isExpired, parseAction } from "../../formats/batch.js";
import { tryParseJson } from "../../formats/json.js";
import { type Finished, runProgram } from "../../platform/programs.js";
import type { Context } from "../../repository/context.js";
import type { SshTarget } from "../endpoint.js";
import { sshArguments, waitForSsh } from "./command.js";

const PROGRAM = "git-lfs-authenticate";
const NOT_FOUND = 127;
const SSH_FAILED = 255;

/** A shell reports a missing command by its exit code, and Gerrit only in words. */
function lacksProgram({ code, stderr }: Finished): boolean {
  if (code !== NOT_FOUND) return code !== 0 && new RegExp(`${PROGRAM}: (command )?not found`).test(stderr);
  // The shell on this side gives the same code when it is the SSH command that is missing.
  return stderr.includes(PROGRAM) || !/not found|No such file/i.test(stderr);
}

/** A refused login stays refused, and hosts ban an address that keeps trying. */
function isWorthRetrying(result: Finished): boolean {
  const { code, stderr } = result;
  if (code === SSH_FAILED)
    return !/Permission denied|Host key verification failed|Too many authentication/.test(stderr);
  return code !== 0 && code !== NOT_FOUND && !lacksProgram(result);
}

/** The URL and the headers that an SSH server grants for its HTTP API, kept until they expire. */
export class SshTokens {
  readonly #context: Context;
  readonly #target: SshTarget;
  readonly #direction: Direction;
  #current: Promise<Action> | undefined;

  constructor(context: Context, target: SshTarget, direction: Direction) {
    this.#context = context;
    this.#target = target;
    this.#direction = direction;
  }

  async get(): Promise<Action> {
    const { config, trace } = this.#context;
    const held = this.#current;
    if (held && config.get(settings.cacheCredentials)) {
      const token = await held;
      const expired = isExpired(token);
      trace(
        `ssh cache${expired ? " expired" : ""}: ${this.#target.login} ${PROGRAM} ${this.#target.path} ${this.#direction}`,
      );
      if (!expired) return token;
    }
    // Another request may have renewed it in the meantime.
    if (!this.#current || this.#current === held) this.#current = this.#request();
    return this.#current;
  }

  /** For a token that the server has refused before its stated time. */
  forget(): void {
    this.#current = undefined;
  }

  async #request(): Promise<Action> {
    const { config } = this.#context;
    let result = await this.#run();
    for (let retries = config.get(settings.sshRetries); retries > 0 && isWorthRetrying(result); retries--) {
      result = await this.#run();
    }
    // A plain SSH account has no such command, and its LFS server is then sought at the derived HTTPS URL.
    if (lacksProgram(result)) {
      this.#context.trace(
        `ssh: ${this.#target.login} does not provide ${PROGRAM}, falling back to guessed LFS endpoint`,
      );
      return { href: "", header: {} };
    }
    const token = result.code === 0 ? parseAction(tryParseJson(result.stdout.toString())) : undefined;
    if (!token) {
      const cause = result.stderr || (result.code === 0 ? "its reply is not JSON" : `exit status ${result.code}`);
      throw new LfsError("login", `${PROGRAM} failed on ${this.#target.login}: ${cause}`, {
        hint: "Check that `git ls-remote` works with this remote.",
      });
    }
    const ttl = config.get(settings.defaultTokenTtl);
    return token.expiresAt === undefined && ttl > 0 ? { ...token, expiresAt: Date.now() + ttl * 1000 } : token;
  }

  async #run(): Promise<Finished> {
    const stop = new AbortController();
    const running = runProgram(this.#context, sshArguments(this.#context, this.#target, PROGRAM, this.#direction), {
      signal: stop.signal,
    });
    try {
      return await waitForSsh(this.#context, running, `${PROGRAM} on ${this.#target.login}`, true);
    } finally {
      stop.abort();
    }
  }
}
