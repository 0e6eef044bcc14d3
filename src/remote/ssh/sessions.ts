import { asLfsError, LfsError } from "../../base/errors.js";
import { settings } from "../../config/settings.js";
import type { Direction } from "../../formats/batch.js";
import type { Context } from "../../repository/context.js";
import type { SshTarget } from "../endpoint.js";
import { canMultiplex } from "./command.js";
import { SshConnection, type SshReply, type SshRequest } from "./connection.js";
import { releaseSocket, reserveSocket } from "./control-socket.js";

/** Each lost session costs a login, and hosts ban an address that makes many. This is three rounds of eight. */
const MAX_LOST_IN_A_ROW = 24;

/** Sessions of the pure SSH protocol, opened as they are needed over one shared connection. */
export class SshSessions {
  readonly #context: Context;
  readonly #target: SshTarget;
  readonly #direction: Direction;
  readonly #all: SshConnection[] = [];
  readonly #idle: SshConnection[] = [];
  readonly #socket: string | undefined;
  /** Why sessions have ended since an object last got through. */
  #losses: LfsError[] = [];

  private constructor(context: Context, target: SshTarget, direction: Direction) {
    this.#context = context;
    this.#target = target;
    this.#direction = direction;
    this.#socket = canMultiplex(context) ? reserveSocket() : undefined;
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
      const failure = asLfsError(error);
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
      const reply = await connection.request(request);
      if (request.sink || request.command.startsWith("verify-object")) this.#losses = [];
      return reply;
    } catch (error) {
      if (connection.usable || !(error instanceof LfsError && error.retry)) throw error;
      this.#losses.push(error);
      throw error.reworded(error.message, { retry: { atMost: 3 } });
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
    if (this.#socket) await releaseSocket(this.#context, this.#target, this.#socket);
  }

  async #add(): Promise<SshConnection> {
    const loss = this.#losses[MAX_LOST_IN_A_ROW - 1];
    if (loss) {
      const hint = `The server has ended ${MAX_LOST_IN_A_ROW} sessions in a row. Try again later, and tell its owner if this stays.`;
      throw loss.reworded(loss.message, { hint, retry: undefined });
    }
    const master = this.#all.length === 0;
    const multiplex = this.#socket && (master || this.#all[0]?.usable) ? { path: this.#socket, master } : undefined;
    const connection = await SshConnection.open(this.#context, this.#target, this.#direction, multiplex);
    this.#all.push(connection);
    return connection;
  }
}
