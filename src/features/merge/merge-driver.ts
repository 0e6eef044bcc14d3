import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { LfsError } from "../../base/errors.js";
import { fsPath } from "../../base/names.js";
import { clean } from "../../filter/clean.js";
import { Smudger } from "../../filter/smudge.js";
import { POINTER_LIMIT, tryParsePointer } from "../../formats/pointer.js";
import { blocksOf, writeFileAtomic } from "../../platform/files.js";
import { removeTree } from "../../platform/held-files.js";
import { runProgram, shellCommand, shellQuote } from "../../platform/programs.js";
import type { Repository } from "../../repository/repository.js";
import { FileWriter } from "../../worktree/file-writer.js";
import { contentOf } from "../../worktree/working-file.js";

export interface MergeRequest {
  readonly ancestor: string;
  readonly current: string;
  readonly other: string;
  readonly output: string;
  readonly markerSize: number;
  /** A shell command with %O, %A, %B, %D and %L in it. */
  readonly program?: string | undefined;
}

const DEFAULT_PROGRAM = "git merge-file --stdout --marker-size=%L %A %O %B >%D";

/** Merges the content behind three pointers, and writes the result's pointer. Resolves with the program's exit code. */
export async function mergeContent(repository: Repository, request: MergeRequest): Promise<number> {
  const { store, startDir } = repository;
  const scratch = store.folders.ensure(store.temporaryPath());
  const smudger = new Smudger(repository, {});
  const expand = async (side: "ancestor" | "current" | "other"): Promise<string> => {
    const path = resolve(startDir, request[side]);
    const pointer =
      statSync(fsPath(path)).size < POINTER_LIMIT ? tryParsePointer(readFileSync(fsPath(path))) : undefined;
    if (pointer) await smudger.ensureObject({ path: request[side], pointer });
    await FileWriter.writeOne(
      store,
      join(scratch, side),
      pointer ? { chunks: () => contentOf(repository, pointer, path) } : { copyOf: path },
    );
    return join(scratch, side);
  };
  try {
    const values = {
      O: await expand("ancestor"),
      A: await expand("current"),
      B: await expand("other"),
      D: join(scratch, "merged"),
      L: String(request.markerSize),
    };
    writeFileSync(fsPath(values.D), "");
    const command = (request.program || DEFAULT_PROGRAM).replace(/%([OABDL%])/g, (_, key: keyof typeof values | "%") =>
      key === "%" ? key : shellQuote(values[key]),
    );
    const { code } = await runProgram({ ...repository, cwd: startDir }, shellCommand(command), { stdio: "inherit" });
    // A program that has given up, as Git's does on binary files, must not replace our side by nothing.
    if (code !== 0 && statSync(fsPath(values.D)).size === 0)
      throw new LfsError("program", `the merge program exited with status ${code} and wrote no result`);
    writeFileAtomic(resolve(startDir, request.output), await clean(repository, blocksOf(values.D), request.output));
    return code;
  } finally {
    await smudger.close();
    removeTree(scratch);
  }
}
