import { lazy } from "../base/async.js";
import { LfsError } from "../base/errors.js";
import type { Direction } from "../formats/batch.js";
import { currentBranch } from "../git/refs.js";
import type { Context } from "../repository/context.js";
import { standaloneAgentFor } from "./agent-names.js";
import { LfsApi } from "./api.js";
import { defaultRemote, findEndpoint, namedRemote, remoteRefName } from "./discovery.js";
import { type Endpoint, withoutLogin } from "./endpoint.js";
import { SshSessions } from "./ssh/sessions.js";

/** One remote, in one direction. Nothing is looked up or connected before it is needed. */
export class Remote {
  readonly context: Context;
  /** A configured remote's name, a URL or a path. */
  readonly name: string;
  readonly direction: Direction;
  readonly #branch = lazy(() => this.context.layout && currentBranch(this.context.git));
  #api: LfsApi | undefined;

  /** Without a name, it is the remote that the current branch and the settings lead to, in the direction `chosenFor`. */
  constructor(
    context: Context,
    name: string | undefined,
    direction: Direction,
    { chosenFor = direction }: { chosenFor?: Direction } = {},
  ) {
    this.context = context;
    this.name =
      name === undefined ? defaultRemote(context, chosenFor, this.#branch()) : namedRemote(context, name, chosenFor);
    this.direction = direction;
  }

  /** Runs `work` with a remote whose connections are closed afterwards. */
  static async during<T>(
    context: Context,
    name: string | undefined,
    direction: Direction,
    work: (remote: Remote) => Promise<T>,
  ): Promise<T> {
    const remote = new Remote(context, name, direction);
    try {
      return await work(remote);
    } finally {
      await remote.close();
    }
  }

  readonly #find = lazy(() => findEndpoint(this.context, this.name, this.direction));

  get endpoint(): Endpoint {
    const endpoint = this.#find();
    if (endpoint) return endpoint;
    throw new LfsError("config", `there is no LFS endpoint, because the remote "${this.name}" has no URL`, {
      hint: "Add a remote with `git remote add`, or set lfs.url.",
    });
  }

  /** The endpoint, fit for a message. */
  get address(): string {
    return withoutLogin(this.#find()?.url ?? this.name);
  }

  /** The name there of the branch that is checked out here. */
  get currentRef(): string | undefined {
    const branch = this.#branch();
    return branch && remoteRefName(this.context, this.name, branch);
  }

  /** The agent that handles all transfers in place of a server, if one does. */
  get standaloneAgent(): string | undefined {
    return standaloneAgentFor(this.context.config, this.#find());
  }

  get api(): LfsApi {
    this.#api ??= new LfsApi(this.context, this.name, this.endpoint, this.direction);
    return this.#api;
  }

  #pureSshRuledOut = false;

  /** New sessions of the pure SSH protocol, which the caller closes. Undefined if the remote is reached by HTTP. */
  async openPureSsh(): Promise<SshSessions | undefined> {
    const { ssh } = this.endpoint;
    if (!ssh || this.#pureSshRuledOut) return undefined;
    const sessions = await SshSessions.negotiate(this.context, ssh, this.direction);
    this.#pureSshRuledOut = !sessions;
    return sessions;
  }

  async close(): Promise<void> {
    await this.#api?.close();
  }
}
