import { closeSync, fstatSync, futimesSync, type Stats, writeSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { errnoOf, ifAllowed, isExpected } from "../base/errors.js";
import type { LfsObject } from "../formats/pointer.js";
import { readTextIfPresent, removeIfPresent, statIfPresent } from "../platform/files.js";
import { ownerOf, temporaryName } from "../platform/temporary-names.js";
import type { Store } from "./store.js";

// claims/<oid> says that someone is downloading that object into a shared store. A claim only saves traffic: two
// downloads of one object are safe, so every doubt is settled by downloading. It is held for one attempt, during which
// its owner waits for no other claim, so there can be no deadlock.

export interface WaitLimits {
  /** How long a claim may go without a sign of progress. A process id says nothing about another container. */
  readonly silenceMs: number;
  /** An owner that is slower than this is not waited for to the end. */
  readonly bytesPerSecond: number;
}

const WAIT_LIMITS: WaitLimits = { silenceMs: 30_000, bytesPerSecond: 100_000 };
const RENEWAL_MS = 1000;
const [FIRST_POLL_MS, LAST_POLL_MS] = [5, 250];

export class Claim {
  readonly #path: string;
  #fd: number | undefined;
  #renewedAt = performance.now();

  constructor(path: string, fd: number) {
    this.#path = path;
    this.#fd = fd;
    // Without a name, the claim is judged by its age alone.
    ifAllowed(() => writeSync(fd, temporaryName()));
  }

  /** Called as bytes arrive, and not by a timer, so that an owner that lives but is stuck loses its claim too. */
  renew(): void {
    const fd = this.#fd;
    if (fd === undefined || performance.now() - this.#renewedAt < RENEWAL_MS) return;
    this.#renewedAt = performance.now();
    ifAllowed(() => futimesSync(fd, new Date(), new Date()));
  }

  release(): void {
    const fd = this.#fd;
    if (fd === undefined) return;
    this.#fd = undefined;
    // Someone may have taken it over.
    ifAllowed(() => statIfPresent(this.#path)?.ino === fstatSync(fd).ino && removeIfPresent(this.#path));
    ifAllowed(() => closeSync(fd));
  }
}

function tryToTake(store: Store, path: string): Claim | undefined {
  try {
    return new Claim(path, store.folders.create(path));
  } catch (error) {
    if (errnoOf(error) !== "EEXIST") throw error;
    return undefined;
  }
}

const stateOf = (stats: Stats | undefined): string => `${stats?.ino} ${stats?.mtimeMs}`;

/**
 * Waits until the object may be downloaded, and returns the claim on it. There is none if the object has arrived
 * meanwhile, if its owner is too slow to wait for, or if claims cannot be made here.
 */
export async function claimDownload(
  store: Store,
  object: LfsObject,
  signal: AbortSignal,
  { silenceMs, bytesPerSecond }: WaitLimits = WAIT_LIMITS,
): Promise<Claim | undefined> {
  const path = join(store.root, "claims", object.oid);
  const deadline = performance.now() + 2 * silenceMs + (1000 * object.size) / bytesPerSecond;
  let seen = { state: "", at: 0 };
  try {
    for (let pause = FIRST_POLL_MS; performance.now() < deadline; pause = Math.min(2 * pause, LAST_POLL_MS)) {
      if (store.has(object)) return undefined;
      const claim = tryToTake(store, path);
      if (claim) {
        // The last owner may have finished between those two steps.
        if (statIfPresent(store.path(object.oid))?.size !== object.size) return claim;
        return void claim.release();
      }
      const stats = statIfPresent(path);
      if (stateOf(stats) !== seen.state) seen = { state: stateOf(stats), at: performance.now() };
      // The owner's clock may be ahead of this one.
      const silence = Math.max(stats ? Date.now() - stats.mtimeMs : 0, performance.now() - seen.at);
      const abandoned = silence > silenceMs || ownerOf(readTextIfPresent(path) ?? "") === "dead";
      if (abandoned && stateOf(statIfPresent(path)) === seen.state) removeIfPresent(path);
      else await sleep(pause, undefined, { signal });
    }
  } catch (error) {
    if (!isExpected(error)) throw error;
  }
  return undefined;
}
