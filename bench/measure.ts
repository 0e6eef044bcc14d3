import { mkdirSync, rmSync } from "node:fs";
import { type Floor, floorTrial } from "./floors.js";
import { Lab } from "./lab.js";
import { watchMemory } from "./memory.js";
import type { Trial, Workload } from "./workloads.js";

export interface Client {
  readonly name: string;
  /** Holds its `git-lfs`. */
  readonly folder: string;
}

export interface Method {
  readonly runs: number;
  readonly scale: number;
  /** lfs.concurrenttransfers, for every client. */
  readonly connections: number | undefined;
  /** Takes its turns with the clients. */
  readonly floor?: Floor | undefined;
}

export interface Measurement {
  readonly client: string;
  readonly seconds: number[];
  /** 0 for all but the first client. */
  readonly peakBytes: number;
}

export const FLOOR = "Floor";

/** A client that needs longer than this for a workload is timed only once. */
const PATIENCE_SECONDS = 12;

/** Resolves with the seconds that the work took. */
async function runTrial(lab: Lab, trial: Trial, client: Client, onStart?: (pid: number) => void): Promise<number> {
  const options = { cwd: lab.path("trial"), client: client.folder };
  mkdirSync(options.cwd);
  // Otherwise the kernel would write out one client's files on another's time.
  await lab.sh(`${trial.prepare}\nsync`, options);
  const began = performance.now();
  await lab.sh(trial.work, { ...options, ...(onStart && { onStart }) });
  const seconds = (performance.now() - began) / 1000;
  await lab.sh(trial.check, options);
  rmSync(options.cwd, { recursive: true });
  return seconds;
}

/** Watching takes processor time, so it has a run of its own, which also warms the caches. */
async function peakMemory(lab: Lab, trial: Trial, client: Client): Promise<number> {
  let watcher: { stop(): number } | undefined;
  await runTrial(lab, trial, client, (pid) => {
    watcher = watchMemory(pid);
  }).finally(() => watcher?.stop());
  return watcher?.stop() ?? 0;
}

/** The clients take turns, and each round another begins, so that a slow spell of the machine falls on all of them. */
export async function measure(workload: Workload, clients: readonly Client[], method: Method): Promise<Measurement[]> {
  const lab = new Lab(method.connections);
  try {
    const trial = await workload.setUp(lab, method.scale);
    const entries = [];
    const { rival } = trial;
    const contenders = clients.map((client) => ({ client, trial }));
    if (rival) contenders.push({ client: { name: rival.name, folder: "" }, trial: { ...trial, work: rival.work } });
    const folder = clients[0]?.folder ?? "";
    if (method.floor) contenders.push({ client: { name: FLOOR, folder }, trial: floorTrial(lab, trial, method.floor) });
    for (const [i, each] of contenders.entries()) {
      const peakBytes = i === 0 ? await peakMemory(lab, each.trial, each.client) : 0;
      entries.push({ ...each, peakBytes, seconds: [] as number[] });
    }
    for (let round = 0; round < method.runs; round++) {
      const first = round % entries.length;
      for (const each of [...entries.slice(first), ...entries.slice(0, first)])
        if ((each.seconds[0] ?? 0) < PATIENCE_SECONDS) each.seconds.push(await runTrial(lab, each.trial, each.client));
    }
    return entries.map(({ client, peakBytes, seconds }) => ({ client: client.name, peakBytes, seconds }));
  } finally {
    await lab.close();
  }
}
