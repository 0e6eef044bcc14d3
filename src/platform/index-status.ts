import type { BigIntStats } from "node:fs";
import { SYSTEM, type System } from "./system-name.js";

/** The part of a file's status that Git caches in the index. */
export type IndexStatus = Pick<BigIntStats, "ctimeNs" | "mtimeNs" | "dev" | "ino" | "uid" | "gid" | "size">;

/** Git for Windows knows no device, inode or owner, and takes the time of creation for the change time. */
export function statusAsGitSeesIt(stats: BigIntStats, system: System = SYSTEM): IndexStatus {
  if (system !== "windows") return stats;
  const { birthtimeNs, mtimeNs, size } = stats;
  return { ctimeNs: birthtimeNs, mtimeNs, dev: 0n, ino: 0n, uid: 0n, gid: 0n, size };
}

/** An inode on Windows shows the Git of Cygwin, MSYS2 or WSL, which sees other statuses than Git for Windows does. */
export function isFromAnotherGit({ ino }: { readonly ino: number }, system: System = SYSTEM): boolean {
  return system === "windows" && ino !== 0;
}
