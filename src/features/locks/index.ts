// File locks on the server: `lock`, `unlock` and `locks`.
export { type ListLocksOptions, listLocks, verifyLocks } from "./list-locks.js";
export { type LockOutcome, lockFiles, type UnlockOptions, unlockById, unlockFiles } from "./lock-files.js";
export type { LockOptions } from "./lock-server.js";
export { type OwnLockOutcome, type UnlockOwnOptions, unlockOwn } from "./unlock-own.js";
export type { UnpushedWork } from "./unpushed-work.js";
