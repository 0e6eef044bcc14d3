import { join } from "node:path";
import { redact } from "../base/trace.js";
import { VERSION_LINE } from "../platform/this-program.js";
import { logsFolderOf, type Repository } from "../repository/repository.js";

export function logsFolder({ config, layout }: Repository): string {
  return logsFolderOf(config, layout);
}

/** Saves what is needed to report a bug, and returns the file's path. */
export function writeCrashLog(repository: Repository, argv: readonly string[], error: unknown): string {
  const path = join(logsFolder(repository), `${new Date().toISOString().replace(/[-:Z]/g, "")}.log`);
  const details = error instanceof Error ? error.stack : String(error);
  repository.store.folders.replace(
    path,
    redact(`${VERSION_LINE}\n${repository.git.version()}\n\n$ git-lfs ${argv.join(" ")}\n${details}\n`),
  );
  return path;
}
