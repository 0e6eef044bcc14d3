export type ErrorCode =
  | "usage"
  | "not-a-repository"
  | "no-work-tree"
  | "config"
  | "git"
  | "program"
  | "file-system"
  | "pointer"
  | "object-missing"
  | "object-corrupt"
  | "network"
  | "protocol"
  | "login"
  | "permission"
  | "quota"
  | "rate-limit"
  | "server"
  | "limit"
  | "locked"
  | "conflict"
  | "manifest"
  | "archive"
  | "transfer";

/** Present on a failure that another attempt may mend. */
export interface Retry {
  /** The wait that the server asked for. */
  readonly afterMs?: number | undefined;
  /** A lower bound on attempts than the configured one, for failures that rarely pass. */
  readonly atMost?: number;
}

export interface ErrorDetails {
  /** What the user can do next. */
  readonly hint?: string | undefined;
  readonly cause?: unknown;
  /** The HTTP status, or its equivalent in another protocol. */
  readonly status?: number | undefined;
  readonly retry?: Retry | undefined;
}

/** An expected failure. Anything else that is thrown is a bug, and is logged with its stack. */
export class LfsError extends Error {
  override readonly name: string = "LfsError";
  readonly code: ErrorCode;
  readonly hint: string | undefined;
  readonly status: number | undefined;
  readonly retry: Retry | undefined;

  constructor(code: ErrorCode, message: string, details: ErrorDetails = {}) {
    super(message, { cause: details.cause });
    this.code = code;
    this.hint = details.hint;
    this.status = details.status;
    this.retry = details.retry;
  }

  /** The same failure with other words or details. */
  reworded(message: string, details: ErrorDetails = {}): LfsError {
    return new LfsError(this.code, message, {
      hint: this.hint,
      status: this.status,
      retry: this.retry,
      cause: this,
      ...details,
    });
  }
}

export function errnoOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | undefined)?.code;
  return typeof code === "string" ? code : undefined;
}

export function statusOf(error: unknown): number | undefined {
  return error instanceof LfsError ? error.status : undefined;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

const SYSTEM_HINTS: Readonly<Record<string, string>> = {
  ENOSPC: "Free some disk space, then run the command again.",
  EDQUOT: "Free some of your disk quota, then run the command again.",
  EFBIG: "The file system or `ulimit -f` does not allow a file of this size.",
  EACCES: "Check the owner and the permissions of that path, then run the command again.",
  EPERM:
    "Check the owner and the permissions of that path, and that no program has it open. Then run the command again.",
  EBUSY: "Close the program that has that file open, then run the command again.",
  EROFS: "Mount the file system for writing, then run the command again.",
  EXDEV: "Another file system is mounted on the way to that path. Use a folder that lies on one.",
  EMFILE: "Raise `ulimit -n` or lower lfs.concurrenttransfers.",
};

export function isExpected(error: unknown): boolean {
  return error instanceof LfsError || (error instanceof Error && "syscall" in error);
}

/** For the `catch` of work that may be left undone. Bugs and aborts are thrown on. */
export function ignoreExpected(error: unknown): undefined {
  if (!isExpected(error)) throw error;
}

/** For work that may be left undone, as in a folder that is read-only or someone else's. Bugs are thrown on. */
export function ifAllowed<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (!isExpected(error)) throw error;
    return undefined;
  }
}

/** Turns a failed system call into an LfsError that says what was being done. Bugs and aborts are thrown on. */
export function asLfsError(error: unknown, doing?: string): LfsError {
  if (!isExpected(error)) throw error;
  const prefix = doing ? `${doing}: ` : "";
  if (error instanceof LfsError) return doing ? error.reworded(prefix + error.message) : error;
  const cause = messageOf(error).replace(/^[A-Z]+: /, "");
  return new LfsError("file-system", prefix + cause, { cause: error, hint: SYSTEM_HINTS[errnoOf(error) ?? ""] });
}
