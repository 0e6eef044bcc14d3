import { setTimeout as sleep } from "node:timers/promises";
import { ByteReader } from "../../base/byte-reader.js";
import type { Chunks, Sink } from "../../base/descriptors.js";
import { asLfsError, LfsError } from "../../base/errors.js";
import type { Direction } from "../../formats/batch.js";
import {
  DELIMITER,
  dataPackets,
  FLUSH,
  HEADER_LENGTH,
  packetText,
  parseFields,
  parseHeader,
  textPackets,
} from "../../formats/pkt-line.js";
import { type RunningProgram, send, startProgram, stopProgram } from "../../platform/programs.js";
import type { Context } from "../../repository/context.js";
import type { SshTarget } from "../endpoint.js";
import { statusFailure } from "../http/failures.js";
import { REPLY_LIMIT } from "../http/message.js";
import { type Multiplex, sshArguments, waitForSsh } from "./command.js";

export interface SshRequest {
  readonly command: string;
  /** Sent as `key=value`, unless the value is absent. */
  readonly args?: Readonly<Record<string, string | number | undefined>>;
  readonly lines?: readonly string[];
  readonly data?: Chunks;
  /** Receives the body of a successful reply, which is otherwise read as lines. */
  readonly sink?: Sink;
  /** What the arguments of a refusal add to the server's message. */
  readonly detail?: (args: SshReply["args"]) => string | undefined;
}

export interface SshReply {
  readonly args: ReadonlyMap<string, string>;
  readonly lines: readonly string[];
}

const PROGRAM = "git-lfs-transfer";
/** What the Go client sends, and so what every server has been tried with. */
const DATA_PAYLOAD = 32768;

/** One session of the pure SSH protocol. One request at a time. */
export class SshConnection {
  readonly #context: Context;
  readonly #name: string;
  readonly #program: RunningProgram;
  readonly #input: ByteReader;
  #usable = true;

  private constructor(context: Context, name: string, program: RunningProgram) {
    this.#context = context;
    this.#name = name;
    this.#program = program;
    this.#input = new ByteReader(program.stdout, name);
  }

  static async open(
    context: Context,
    target: SshTarget,
    direction: Direction,
    multiplex?: Multiplex,
  ): Promise<SshConnection> {
    context.trace("spawning pure SSH connection");
    const program = startProgram(context, sshArguments(context, target, PROGRAM, direction, multiplex));
    const connection = new SshConnection(context, `${PROGRAM} on ${target.login}`, program);
    try {
      const capabilities = await waitForSsh(context, connection.#readLines(), connection.#name, true);
      if (!capabilities.lines.includes("version=1"))
        throw new LfsError("protocol", `${connection.#name} does not offer version 1`);
      await connection.request({ command: "version 1" });
    } catch (error) {
      const failure = await connection.#fail(error);
      context.trace(`pure SSH connection unsuccessful: ${failure.message}`);
      throw failure;
    }
    context.trace("pure SSH connection successful");
    return connection;
  }

  get usable(): boolean {
    return this.#usable;
  }

  /** Throws for a status other than 2xx. A failure in the middle of a message ends the session. */
  async request(request: SshRequest): Promise<SshReply> {
    const { status, ...reply } = await this.#exchange(request).catch(async (error) =>
      Promise.reject(await this.#fail(error)),
    );
    if (status >= 200 && status < 300) return reply;
    const said = [reply.lines.join("\n"), request.detail?.(reply.args)].filter(Boolean).join(": ");
    throw statusFailure(status, said || `${this.#name} answered ${request.command} with status ${status}`);
  }

  async close(): Promise<void> {
    if (this.#usable) {
      this.#program.stdin.end(Buffer.concat([textPackets(["quit"]), FLUSH]));
      this.#readLines().catch(() => {});
      await this.#withShortTimeout(this.#program.exit);
    }
    this.abandon();
  }

  abandon(): void {
    this.#usable = false;
    stopProgram(this.#program);
  }

  async #exchange({ command, args = {}, lines, data, sink }: SshRequest): Promise<SshReply & { status: number }> {
    const fields = Object.entries(args).flatMap(([key, value]) => (value === undefined ? [] : `${key}=${value}`));
    await this.#write(
      Buffer.concat([
        textPackets([command, ...fields]),
        ...(lines || data ? [DELIMITER] : []),
        textPackets(lines ?? []),
      ]),
    );
    for await (const chunk of data ?? []) await this.#write(dataPackets(chunk, DATA_PAYLOAD));
    await this.#write(FLUSH);

    const head = await this.#withTimeout(this.#readLines());
    const status = Number(/^status (\d{3})$/.exec(head.lines[0] ?? "")?.[1]);
    if (!status) throw new LfsError("protocol", `${this.#name} sent no status for ${command}`);
    const reply = { status, args: parseFields(head.lines), lines: [] };
    if (head.end === "flush") return reply;
    if (!sink || status !== 200) return { ...reply, lines: (await this.#withTimeout(this.#readLines())).lines };
    for (
      let packet = await this.#withTimeout(this.#readPacket());
      typeof packet !== "string";
      packet = await this.#withTimeout(this.#readPacket())
    ) {
      await sink(packet);
    }
    return reply;
  }

  #write(bytes: Buffer): Promise<void> {
    return this.#withTimeout(send(this.#program.stdin, bytes));
  }

  #withTimeout<T>(step: Promise<T>): Promise<T> {
    return waitForSsh(this.#context, step, this.#name, false);
  }

  async #readPacket(): Promise<Buffer | "flush" | "delimiter"> {
    const length = parseHeader(await this.#input.exactly(HEADER_LENGTH));
    return typeof length === "number" ? this.#input.exactly(length) : length;
  }

  async #readLines(): Promise<{ lines: string[]; end: "flush" | "delimiter" }> {
    const lines: string[] = [];
    for (let length = 0; length <= REPLY_LIMIT; ) {
      const packet = await this.#readPacket();
      if (typeof packet === "string") return { lines, end: packet };
      lines.push(packetText(packet));
      length += packet.length + 64;
    }
    throw new LfsError("limit", `the reply from ${this.#name} is longer than the limit of ${REPLY_LIMIT} bytes`);
  }

  /** Ends the session. If ssh has died, what it said is the real cause. */
  async #fail(error: unknown): Promise<LfsError> {
    const cutOff = this.#usable && error instanceof LfsError && error.code === "network";
    const exit = cutOff ? await this.#withShortTimeout(this.#program.exit) : undefined;
    this.abandon();
    const failure = asLfsError(error);
    return exit?.stderr ? failure.reworded(`${this.#name} failed: ${exit.stderr}`) : failure;
  }

  #withShortTimeout<T>(promise: Promise<T>): Promise<T | undefined> {
    return Promise.race([promise.catch(() => undefined), sleep(2000, undefined, { ref: false })]);
  }
}
