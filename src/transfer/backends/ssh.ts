import { asLfsError } from "../../base/errors.js";
import {
  type BatchObject,
  checkHashAlgorithm,
  type Direction,
  notUnderstood,
  parseAction,
} from "../../formats/batch.js";
import { parseFields } from "../../formats/pkt-line.js";
import { blocksOf } from "../../platform/files.js";
import type { Remote } from "../../remote/remote.js";
import type { SshRequest } from "../../remote/ssh/connection.js";
import type { SshSessions } from "../../remote/ssh/sessions.js";
import { type Adapter, type Backend, counted, type Job, receive, startOver } from "../contract.js";
import { stepTrace } from "../trace.js";

/** OpenSSH's server allows ten sessions on a connection unless it is told otherwise. */
const MAX_SESSIONS = 8;

/** Each line is `<oid> <size> <action> [key=value…]`. The id and the token travel in the action's header. */
function parseAnswers(lines: readonly string[], direction: Direction): BatchObject[] {
  const answers = new Map<string, BatchObject>();
  for (const line of lines) {
    const [oid = "", , name, ...words] = line.split(" ");
    const fields = parseFields(words);
    const header = { id: fields.get("id"), token: fields.get("token") };
    const action = parseAction({
      header,
      expires_in: Number(fields.get("expires-in")),
      expires_at: fields.get("expires-at"),
    });
    if (name === direction) answers.set(oid, { oid, action });
    else if (answers.has(oid)) continue;
    else if (name === "noop" || name === "download") answers.set(oid, { oid });
    else answers.set(oid, notUnderstood(oid, `its action is ${JSON.stringify(name ?? "")}`));
  }
  return [...answers.values()];
}

function sshAdapter(sessions: SshSessions, trace: (message: string) => void): Adapter {
  const request = (verb: string, job: Job, rest: Partial<SshRequest> = {}): Promise<unknown> => {
    trace(`ssh ${verb} "${job.oid}" (${job.size} bytes)`);
    return sessions.request(
      { command: `${verb} ${job.oid}`, args: { size: job.size, ...job.action.header }, ...rest },
      job.signal,
    );
  };
  return {
    name: "ssh",
    maxConcurrency: MAX_SESSIONS,
    async download(job) {
      await startOver(job);
      await request("get-object", job, { sink: (chunk) => receive(job, chunk) });
    },
    async upload(job) {
      await request("put-object", job, { data: counted(job, blocksOf(job.file)) });
      await request("verify-object", job);
    },
  };
}

/** The pure SSH protocol. */
export function sshBackend(
  { context, direction }: Remote,
  sessions: SshSessions,
  refname: string | undefined,
): Backend {
  const adapter = sshAdapter(sessions, stepTrace(context));
  return {
    knowsRemote: true,
    async requestBatch(objects, signal) {
      context.trace(`tq: sending batch of size ${objects.length}`);
      const lines = objects.map(({ oid, size }) => `${oid} ${size}`);
      try {
        const reply = await sessions.request(
          { command: "batch", args: { transfer: "ssh", "hash-algo": "sha256", refname }, lines },
          signal,
        );
        checkHashAlgorithm(reply.args.get("hash-algo"));
        return { adapter, objects: parseAnswers(reply.lines, direction) };
      } catch (error) {
        throw asLfsError(error, "batch response");
      }
    },
    close() {
      context.trace(`terminating pure SSH connection (${sessions.count} sessions)`);
      return sessions.close();
    },
  };
}
