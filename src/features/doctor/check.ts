import type { OperationOptions } from "../../base/progress.js";
import type { Context } from "../../repository/context.js";
import type { Repository } from "../../repository/repository.js";
import type { IndexedFile } from "./indexed-files.js";

export type FindingKind =
  | "other-program"
  | "filter"
  | "lfsconfig"
  | "attributes"
  | "own-file"
  | "untracked-pointer"
  | "hook"
  | "damaged-object"
  | "raw-file"
  | "odd-pointer"
  | "large-file"
  | "pointer-left"
  | "endpoint"
  | "login"
  | "not-on-remote"
  | "unchecked";

export interface Finding {
  readonly kind: FindingKind;
  /** A file of the repository, from its root, or else an absolute path, a setting or a URL. */
  readonly subject: string;
  readonly cause: string;
  /** A command for a POSIX shell, to be run in the folder that was examined. Null where no command can be given. */
  readonly fix: string | null;
}

export interface DoctorOptions extends Pick<OperationOptions, "signal"> {
  /** Also ask a remote: the one that is named, or with `true` the one that `git pull` would use. */
  readonly remote?: boolean | string | undefined;
}

/** What the checks examine. */
export interface CheckContext extends DoctorOptions {
  readonly context: Context;
  readonly repository: Repository | undefined;
  /** The files of the checkout, which are read once for all checks. None without a work tree. */
  files(): Promise<readonly IndexedFile[]>;
}

export type Check = (input: CheckContext) => Iterable<Finding> | AsyncIterable<Finding>;
