import { readFileSync, readlinkSync } from "node:fs";
import { lazy } from "../base/async.js";
import { errnoOf } from "../base/errors.js";

// A temporary file's name says which process owns it, so that a later run can tell what a dead one left behind.

const OWNED_NAME = /(?:^|\.)lfs-([0-9a-z]{1,7})-(\d+)-([0-9a-z]*)$/;

/** Tells apart the machines and containers that share a folder, because a process id means nothing across them. */
const machineTag: () => string = lazy(() => {
  let identity = process.getBuiltinModule("node:os").hostname();
  try {
    identity += readlinkSync("/proc/self/ns/pid");
  } catch {
    // Only Linux has process namespaces.
  }
  let hash = 0;
  for (let i = 0; i < identity.length; i++) hash = (Math.imul(hash, 31) + identity.charCodeAt(i)) >>> 0;
  return hash.toString(36);
});

/** A small integer is spelled out many times faster than a fraction. */
const randomWord = (): string =>
  Math.floor(Math.random() * 2 ** 30)
    .toString(36)
    .padStart(6, "0");

export function temporaryName(): string {
  return `lfs-${machineTag()}-${process.pid}-${randomWord()}${randomWord()}`;
}

export function isOwnTemporaryName(name: string): boolean {
  const [, machine, pid] = OWNED_NAME.exec(name) ?? [];
  return machine === machineTag() && Number(pid) === process.pid;
}

/** Whether this program chose the name, here or on another machine. A person's own name is unlikely to end as these do. */
export function isTemporaryName(name: string): boolean {
  const [, machine, , random = ""] = OWNED_NAME.exec(name) ?? [];
  return machine === machineTag() || /^(?=.*\d)(?=.*[a-z]).{11,12}$/.test(random);
}

/** A killed process whose parent has died too stays listed until init reaps it, which in a container may be never. */
function isZombie(pid: string): boolean {
  try {
    return /\) Z [^)]*$/.test(readFileSync(`/proc/${pid}/stat`, "latin1"));
  } catch {
    return false;
  }
}

/** Whether the process that chose this name still runs. "unknown" for another machine's or another program's name. */
export function ownerOf(name: string): "alive" | "dead" | "unknown" {
  const [, machine, pid = ""] = OWNED_NAME.exec(name) ?? [];
  if (machine !== machineTag()) return "unknown";
  try {
    process.kill(Number(pid), 0);
    return isZombie(pid) ? "dead" : "alive";
  } catch (error) {
    return errnoOf(error) === "ESRCH" ? "dead" : "alive";
  }
}
