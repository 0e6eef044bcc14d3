import { createHash } from "node:crypto";
import * as fs from "node:fs";
import type { ServerResponse } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import type { LfsServer, Received } from "../support/lfs-server.js";
import type { Folder } from "../support/sandbox.js";

/** A seeded source of whole numbers below a limit. */
export function dice(seed: string) {
  let block = 0;
  return (limit: number) => createHash("sha256").update(`${seed}:${block++}`).digest().readUInt32BE() % limit;
}

const SIGNALS = ["SIGKILL", "SIGKILL", "SIGTERM", "SIGINT"] as const;

/** Calls back for each change that a command makes to a repository's files, refs, index or store. */
function watch(repository: Folder, onChange: () => void) {
  const store = repository.path(".git/lfs");
  const objects = fs.existsSync(`${store}/objects`) ? fs.readdirSync(`${store}/objects`) : [];
  const leaves = objects.flatMap((first) =>
    fs.readdirSync(`${store}/objects/${first}`).map((second) => `objects/${first}/${second}`),
  );
  const watchers = ["../..", "..", "../refs/heads", ".", "tmp", "incomplete", "objects", ...leaves]
    .map((folder) => repository.path(store, folder))
    .filter((folder) => fs.existsSync(folder))
    .map((folder) => fs.watch(folder, (kind) => kind === "rename" && onChange()));
  return () => watchers.forEach((watcher) => void watcher.close());
}

/**
 * Runs commands under faults. Most of a short command's time is start-up, so the moment of a signal is not chosen by
 * the clock: it follows the nth request or change to a file.
 */
export class Injector {
  constructor(
    readonly roll: (limit: number) => number,
    readonly tally: Record<string, number>,
  ) {}

  /** `events` is about how many requests and changes the command makes when it is left alone. */
  async disturb(step: string, repository: Folder, server: LfsServer, args: string[], events: number) {
    const signal = SIGNALS[this.roll(SIGNALS.length)];
    const cuts = Array.from({ length: 6 }, () => (this.roll(3) === 0 ? this.roll(100) / 100 : undefined));
    let countdown = 1 + this.roll(events);
    const onEvent = () => --countdown === 0 && command.kill(signal);
    const unwatch = watch(repository, onEvent);
    server.intercept = (request, response) => {
      onEvent();
      const share = cuts.pop();
      return share !== undefined && this.#cut(server, request, response, share);
    };
    const command = repository.start(["git", ...args]);
    const result = await command.done;
    unwatch();
    server.intercept = () => false;
    this.#count(`${step} ${result.code === null ? "killed" : "ran out"}`);
    return result;
  }

  #cut(server: LfsServer, { method, path, headers }: Received, response: ServerResponse, share: number) {
    const content = method === "GET" && !headers.range && server.objects.get(path.slice(-64));
    if (content) {
      response.writeHead(200, { "content-length": content.length });
      response.write(content.subarray(0, content.length * share), () => response.destroy());
    } else response.destroy();
    this.#count("connections cut");
    return true;
  }

  #count(what: string) {
    this.tally[what] = (this.tally[what] ?? 0) + 1;
  }
}

/** Waits for the part of a migration that outlives its process, and moves the refs. */
export async function transactionEnded(repository: Folder) {
  const isRunning = async () => (await repository.sh("ps -A -ww -o args")).includes(`--work-tree=${repository.dir}`);
  while (await isRunning()) await sleep(20);
}
