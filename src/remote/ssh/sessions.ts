import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { explain } from "../../base/errors.js";
import { settings } from "../../config/settings.js";
import type { Direction } from "../../formats/batch.js";
import type { Context } from "../../repository/context.js";
import type { SshTarget } from "../endpoint.js";
import { canMultiplex, type Multiplex } from "./command.js";
import { SshConnection, type SshReply, type SshRequest } from "./connection.js";

/** Sessions of the pure SSH protocol, opened as they are needed over one shared connection. */
export class SshSessions {
  readonly #open: (multiplex?: Multiplex) => Promise<SshConnection>;
  readonly #all: SshConnection[] = [];
  readonly #idle: SshConnection[] = [];
  readonly #socketFolder: string | undefined;

  private constructor(context: Context, target: SshTarget, direction: Direction) {
    this.#open = (multiplex) => SshConnection.open(context, target, direction, multiplex);
    // The path of a socket may be about a hundred bytes long, which macOS's own temporary folder nearly uses up.
    const parent = process.platform === "darwin" ? "/tmp" : tmpdir();
    this.#socketFolder = canMultiplex(context) ? mkdtempSync(join(parent, "lfs-ssh-")) : undefined;
  }

  /** Undefined when the settings or the server rule the protocol out, and git-lfs-authenticate is to be used. */
  static async negotiate(context: Context, target: SshTarget, direction: Direction): Promise<SshSessions | undefined> {
    const mode = context.config.get(settings.sshTransfer, target.original);
    if (mode === "never") {
      context.trace("skipping pure SSH protocol connection by request");
      return undefined;
    }
    const sessions = new SshSessions(context, target, direction);
    try {
      sessions.#idle.push(await sessions.#add());
      return sessions;
    } catch (error) {
      await sessions.close();
      const failure = explain(error);
      if (mode === "always")
        throw failure.reworded(`${failure.message}\ngit-lfs-authenticate has been disabled by request`, {
          retry: undefined,
        });
      // A host that says nothing would keep the other command waiting just as long.
      if (failure.code === "limit") throw failure;
      return undefined;
    }
  }

  get count(): number {
    return this.#all.length;
  }

  async request(request: SshRequest, signal?: AbortSignal): Promise<SshReply> {
    const connection = this.#idle.pop() ?? (await this.#add());
    const abandon = (): void => connection.abandon();
    signal?.addEventListener("abort", abandon);
    try {
      signal?.throwIfAborted();
      return await connection.request(request);
    } finally {
      signal?.removeEventListener("abort", abandon);
      if (connection.usable) this.#idle.push(connection);
    }
  }

  async close(): Promise<void> {
    // The others run through the first, so it goes last.
    const [master, ...others] = this.#all;
    await Promise.all(others.map((connection) => connection.close()));
    await master?.close();
    if (this.#socketFolder) rmSync(this.#socketFolder, { recursive: true, force: true });
  }

  async #add(): Promise<SshConnection> {
    const master = this.#all.length === 0;
    const shared = this.#socketFolder && (master || this.#all[0]?.usable);
    const connection = await this.#open(
      shared ? { path: join(this.#socketFolder as string, "socket"), master } : undefined,
    );
    this.#all.push(connection);
    return connection;
  }
}
