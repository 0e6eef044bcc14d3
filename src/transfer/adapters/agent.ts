import { basename, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ByteReader } from "../../base/byte-reader.js";
import { asLfsError, LfsError } from "../../base/errors.js";
import { settings } from "../../config/settings.js";
import { asNumber, asRecord, asString, type JsonRecord, tryParseJson } from "../../formats/json.js";
import { type RunningProgram, startProgram, stopProgram } from "../../platform/programs.js";
import type { Remote } from "../../remote/remote.js";
import type { Adapter, Job } from "../contract.js";
import { stepTrace } from "../trace.js";

export interface AgentDefinition {
  /** More fields for the `init` message. */
  readonly extras?: object;
  readonly name: string;
  /** What its lines on standard error are marked with in a trace. */
  readonly label: string;
  readonly argv: readonly string[];
  readonly concurrent: boolean;
}

export const AGENT_LINE_LIMIT = 1 << 20;
const EXIT_GRACE_MS = 30_000;

/** One process that speaks the custom transfer protocol: a line of JSON for each message. */
class AgentProcess {
  readonly #name: string;
  readonly #program: RunningProgram;
  readonly #output: ByteReader;

  constructor({ context }: Remote, { name, label, argv }: AgentDefinition) {
    this.#name = `the transfer agent "${name}"`;
    this.#program = startProgram(context, argv);
    this.#output = new ByteReader(this.#program.stdout, this.#name);
    this.#program.child.stderr?.on("data", (chunk: Buffer) => {
      for (const line of chunk.toString().split("\n").filter(Boolean))
        context.trace(`xfer[${basename(label)}]: ${line}`);
    });
  }

  send(message: object): void {
    this.#program.stdin.write(`${JSON.stringify(message)}\n`);
  }

  async receive(): Promise<JsonRecord> {
    const line = await this.#output.line(AGENT_LINE_LIMIT);
    if (!line) {
      const { code, stderr } = await this.#program.exit;
      throw new LfsError("program", `${this.#name} exited with status ${code}${stderr && `: ${stderr}`}`, {
        retry: { atMost: 1 },
      });
    }
    const message = asRecord(tryParseJson(line.toString()));
    if (!message) throw new LfsError("protocol", `${this.#name} sent a line that is not a JSON object`);
    return message;
  }

  async end(): Promise<void> {
    this.send({ event: "terminate" });
    this.#program.stdin.end();
    this.#output.line(AGENT_LINE_LIMIT).catch(() => {});
    await Promise.race([this.#program.exit.catch(() => {}), sleep(EXIT_GRACE_MS, undefined, { ref: false })]);
    this.kill();
  }

  kill(): void {
    stopProgram(this.#program);
  }
}

function failureIn(message: JsonRecord, agent: string): LfsError | undefined {
  const error = asRecord(message.error);
  if (!error) return undefined;
  const code = asNumber(error.code);
  return new LfsError(code === 404 ? "object-missing" : "program", `${agent}: [${code}] ${asString(error.message)}`);
}

/** Hands transfers to another program. Its processes are started as they are needed, and each is used again. */
export function agentAdapter(
  remote: Remote,
  definition: AgentDefinition,
  verify?: (job: Job) => Promise<void>,
): Adapter {
  const { context, direction } = remote;
  const { name, concurrent } = definition;
  const concurrenttransfers = context.config.get(settings.concurrentTransfers) ?? 8;
  const trace = stepTrace(context);
  const idle: AgentProcess[] = [];

  const abort = (agent: AgentProcess, error: unknown): never => {
    trace(`Aborting worker process for "${name}"`);
    agent.kill();
    throw asLfsError(error);
  };

  const greet = async (agent: AgentProcess): Promise<void> => {
    agent.send({
      event: "init",
      operation: direction,
      remote: remote.name,
      concurrent,
      concurrenttransfers,
      ...definition.extras,
    });
    const failure = failureIn(await agent.receive(), `${name} could not start`);
    if (failure) throw failure;
    trace(`started custom adapter process for "${name}"`);
  };

  const transfer = async (job: Job, path?: string): Promise<JsonRecord> => {
    job.signal.throwIfAborted();
    const reused = idle.pop();
    const agent = reused ?? new AgentProcess(remote, definition);
    const stop = (): void => agent.kill();
    job.signal.addEventListener("abort", stop);
    const { href, header } = job.action;
    let message: JsonRecord = {};
    let counted = 0;
    // The agent moves the bytes itself, so a bandwidth limit can only hold back the next object.
    const countUpTo = (position: number): Promise<void> | undefined => {
      const step = Math.max(0, Math.min(job.size, position) - counted);
      counted += step;
      return job.count(step);
    };
    try {
      if (!reused) await greet(agent);
      job.startAt(0);
      agent.send({ event: direction, oid: job.oid, size: job.size, path, action: href ? { href, header } : null });
      for (message = await agent.receive(); message.event === "progress"; message = await agent.receive()) {
        await countUpTo(asNumber(message.bytesSoFar) ?? 0);
      }
      if (message.event !== "complete" || message.oid !== job.oid)
        throw new LfsError("protocol", `the transfer agent "${name}" answered for another object or event`);
    } catch (error) {
      abort(agent, error);
    } finally {
      job.signal.removeEventListener("abort", stop);
    }
    idle.push(agent);
    const failure = failureIn(message, name);
    if (failure) throw failure;
    await countUpTo(job.size);
    return message;
  };

  return {
    name,
    maxConcurrency: concurrent ? concurrenttransfers : 1,
    async download(job) {
      const path = asString((await transfer(job)).path);
      if (!path) throw new LfsError("protocol", `the transfer agent "${name}" did not say where it put the download`);
      await job.download.takeFile(resolve(context.cwd, path));
    },
    async upload(job) {
      await transfer(job, job.file);
      await verify?.(job);
    },
    async close() {
      await Promise.all(idle.splice(0).map((agent) => agent.end()));
    },
  };
}
