import { closeSync, openSync } from "node:fs";
import { chunksOf, STDIN } from "../../base/descriptors.js";
import { asLfsError } from "../../base/errors.js";
import { fsPath } from "../../base/names.js";
import { objectId } from "../../formats/object-id.js";
import { formatPointer, POINTER_LIMIT, type Pointer, parsePointer, tryParsePointer } from "../../formats/pointer.js";
import { absolutePath } from "../../platform/system.js";
import { pathInWorkTree } from "../../repository/repository.js";
import { hashObject } from "../../store/hashing.js";
import { cleanWithExtensions, configuredExtensions } from "../../worktree/extensions.js";
import { defineCommand, type FlagValues, type Invocation, UsageError } from "../command.js";
import { requirePipedInput } from "../input.js";

const FLAGS = {
  file: {
    type: "string",
    short: "f",
    value: "path",
    help: "The file to make a pointer for, or with --check the file to check.",
  },
  pointer: {
    type: "string",
    short: "p",
    value: "path",
    help: "A pointer to show, and to compare with that of --file.",
  },
  stdin: { type: "boolean", help: "Read that pointer from standard input." },
  check: { type: "boolean", help: "Print nothing, and exit with 0 if the input is a pointer and 1 if it is not." },
  strict: { type: "boolean", help: "With --check, exit with 2 for a pointer that is not in its one valid form." },
  "no-strict": { type: "boolean", help: "Do not, which is the default." },
  "no-extensions": { type: "boolean", help: "Make the pointer from the file as it is, and run no extension." },
} as const;

/** The chunks of a file, or of standard input. */
function* chunksFrom(path: string | undefined): Generator<Buffer> {
  if (path === undefined) {
    requirePipedInput("The --stdin flag expects a pointer file from STDIN.");
    return yield* chunksOf(STDIN);
  }
  let fd: number | undefined;
  try {
    fd = openSync(fsPath(path), "r");
    yield* chunksOf(fd);
  } catch (error) {
    throw new UsageError(`open ${path}: ${asLfsError(error).message.replace(/,.*/s, "")}`, 1);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** Enough of the input to tell whether it is a pointer. */
function readStart(path: string | undefined): Buffer {
  let start: Buffer = Buffer.alloc(0);
  for (const chunk of chunksFrom(path)) {
    start = Buffer.concat([start, chunk]);
    if (start.length >= POINTER_LIMIT) break;
  }
  return start;
}

function check({ file, pointer, stdin, strict, "no-strict": lenient }: FlagValues<typeof FLAGS>): number {
  if (strict && lenient) throw new UsageError("Cannot combine --strict with --no-strict");
  if (pointer !== undefined) throw new UsageError("Cannot combine --check with --pointer");
  if (Boolean(file) === Boolean(stdin))
    throw new UsageError("With --check, exactly one of --file and --stdin must be given");
  const parsed = tryParsePointer(readStart(file));
  return !parsed ? 1 : strict && !parsed.canonical ? 2 : 0;
}

/** Extensions need a repository, where they are given the same path as in `git add`. */
async function pointerFor(
  file: string,
  { flags, context, repository: open }: Invocation<typeof FLAGS>,
): Promise<Pointer> {
  const { config, layout } = await context();
  const extensions = layout && !flags["no-extensions"] ? configuredExtensions(config) : [];
  if (extensions.length === 0) return hashObject(chunksFrom(file));
  const repository = await open();
  const path = (repository.layout.workTree && pathInWorkTree(repository, absolutePath(file))) || absolutePath(file);
  repository.warn("warning: Using LFS extensions. Pass --no-extensions for a pointer to the file as it is.");
  return repository.store.withContent(chunksFrom(file), async (content) =>
    content.size === 0
      ? content.identify()
      : cleanWithExtensions(repository, extensions, content, path, { dryRun: true }),
  );
}

async function show(invocation: Invocation<typeof FLAGS>): Promise<number> {
  const { flags, output, context } = invocation;
  const { file, pointer, stdin } = flags;
  if (pointer && stdin) throw new UsageError("cannot read from STDIN and --pointer", 1);
  if (!file && !pointer && !stdin) throw new UsageError("Nothing to do!", 1);
  const blobLine = async (text: Buffer): Promise<string> =>
    `\nGit blob OID: ${objectId((await context()).layout?.objectFormat ?? "sha1", "blob", text)}`;

  const made = file ? await pointerFor(file, invocation) : undefined;
  const built = made && Buffer.from(formatPointer(made));
  if (built) {
    output.warn(`Git LFS pointer for ${file}\n`);
    output.bytes(built);
  }
  if (!pointer && !stdin) return 0;
  if (built) output.warn(`${await blobLine(built)}\n`);
  const given = readStart(pointer);
  output.warn(`Pointer from ${pointer ?? "STDIN"}\n`);
  try {
    parsePointer(given);
  } catch (error) {
    throw new UsageError(asLfsError(error).message, 1);
  }
  output.warn(given.toString().replace(/\n$/, ""));
  if (built) output.warn(await blobLine(given));
  if (!built || built.equals(given)) return 0;
  const hasExtensions = [made, tryParsePointer(given)].some((each) => each?.extensions?.length);
  const note = hasExtensions ? "\nnote: Mismatch may be due to differing LFS extensions." : "";
  throw new UsageError(`\nPointers do not match${note}`, 1);
}

export const command = defineCommand({
  summary: "Make, compare or check pointers",
  usage: [
    "--file=<path> [--no-extensions] [--pointer=<path> | --stdin]",
    "--check [--strict] (--file=<path> | --stdin)",
  ],
  description: `Prints the pointer that a file would get, without storing anything. In a repository that has extensions, it runs
them as git add would. Given another pointer too, it exits with 1 if the two differ.`,
  flags: FLAGS,
  examples: {
    "git lfs pointer --file=poster.psd": "Print the pointer that Git would store for a file.",
    "git show HEAD:poster.psd | git lfs pointer --check --stdin": "Test whether a file was committed as a pointer.",
  },
  run: async (invocation) => (invocation.flags.check ? check(invocation.flags) : show(invocation)),
});
