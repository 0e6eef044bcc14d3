import type { SshReply, SshRequest } from "../ssh/connection.js";
import type { SshSessions } from "../ssh/sessions.js";
import { type Lock, type LockApi, type LockPage, parseLock } from "./contract.js";

function lockOf(fields: ReadonlyMap<string, string>): Lock {
  return parseLock({
    id: fields.get("id"),
    path: fields.get("path"),
    locked_at: fields.get("locked-at"),
    owner: { name: fields.get("ownername") },
  });
}

/** A conflict comes with the lock that is in the way. */
function holderOf(args: SshReply["args"]): string | undefined {
  return args.has("ownername") ? `already locked by ${args.get("ownername")}` : undefined;
}

/** Each line is `<field> <id> <value>`, after one that is `lock <id>`. */
function pageOf({ args, lines }: SshReply): LockPage {
  const locks = new Map<string, Map<string, string>>();
  for (const line of lines) {
    const [field = "", id = "", ...words] = line.split(" ");
    if (field === "lock") locks.set(id, new Map([["id", id]]));
    else locks.get(id)?.set(field, words.join(" "));
  }
  const found = Array.from(locks.values(), (fields) => ({
    lock: lockOf(fields),
    ours: fields.get("owner") === "ours",
  }));
  return { locks: found, nextCursor: args.get("next-cursor") || undefined };
}

export function sshLocks(sessions: SshSessions, signal?: AbortSignal): LockApi {
  const list = async (args: SshRequest["args"] = {}): Promise<LockPage> =>
    pageOf(await sessions.request({ command: "list-lock", args }, signal));
  return {
    create: async (refname, path) =>
      lockOf((await sessions.request({ command: "lock", args: { path, refname }, detail: holderOf }, signal)).args),
    async remove(refname, id, force) {
      const { args } = await sessions.request(
        { command: `unlock ${id}`, args: { refname, force: force ? "true" : undefined } },
        signal,
      );
      return args.has("path") ? lockOf(args) : undefined;
    },
    list: (refspec, query) => list({ ...query, refspec }),
    // The protocol says `refspec`, but the Go client verifies with `refname`, so a server may read either.
    verify: (refname, query) => list({ ...query, refspec: refname, refname }),
    close: () => sessions.close(),
  };
}
