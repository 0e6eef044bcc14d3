import { closeSync, openSync } from "node:fs";
import { asLfsError, LfsError } from "../base/errors.js";
import { fsPath } from "../base/names.js";
import type { Config } from "../config/config.js";
import { settings } from "../config/settings.js";
import type { LfsObject, Pointer, PointerExtension } from "../formats/pointer.js";
import { startProgram } from "../platform/programs.js";
import type { Repository } from "../repository/repository.js";
import type { PendingObject } from "../store/pending-object.js";

/** A pair of commands that transform content on its way into the store and out again. */
export interface Extension {
  readonly name: string;
  readonly clean: string;
  readonly smudge: string;
  readonly priority: number;
}

/** In the order in which they clean. */
export function configuredExtensions(config: Config): Extension[] {
  return [...new Set([...config.names(settings.extensionClean), ...config.names(settings.extensionSmudge)])]
    .map((name) => ({
      name,
      clean: config.get(settings.extensionClean, name),
      smudge: config.get(settings.extensionSmudge, name),
      priority: config.get(settings.extensionPriority, name),
    }))
    .sort((a, b) => a.priority - b.priority);
}

/** Runs one command on a file. No shell is involved, so a path cannot be read as a command. */
async function transform(
  repository: Repository,
  name: string,
  command: string,
  input: string,
  path: string,
): Promise<PendingObject> {
  const argv = command
    .split(" ")
    .filter(Boolean)
    .map((word) => word.replaceAll("%f", () => path));
  const output = repository.store.newObject();
  const fd = openSync(fsPath(input), "r");
  try {
    const { stdout, exit } = startProgram(repository, argv, { stdio: [fd, "pipe", "pipe"] });
    await output.writeAll(stdout);
    const { code, stderr } = await exit;
    if (code !== 0) throw new LfsError("program", stderr || `exit status ${code}`);
    return output;
  } catch (error) {
    await output.discard();
    throw asLfsError(error, `extension '${name}' failed`);
  } finally {
    closeSync(fd);
  }
}

/** The pointer to what the extensions make of `original`. One that changes nothing is left out of it. */
export async function cleanWithExtensions(
  repository: Repository,
  all: readonly Extension[],
  original: PendingObject,
  path: string,
  { dryRun = false } = {},
): Promise<Pointer> {
  const duplicate = all.find(({ priority }, i) => priority === all[i + 1]?.priority);
  if (duplicate)
    throw new LfsError("config", `duplicate priority ${duplicate.priority} on ${duplicate.name}`, {
      hint: "Give each lfs.extension.<name>.priority its own number.",
    });
  const extensions: PointerExtension[] = [];
  let current = original;
  let object: LfsObject = original.identify();
  try {
    for (const { name, clean } of all) {
      const next = await transform(repository, name, clean, await current.toFile(), path);
      await current.discard();
      const result = next.identify();
      if (result.oid !== object.oid) extensions.push({ name, priority: extensions.length, oid: object.oid });
      [current, object] = [next, result];
    }
    if (object.size === 0) throw new LfsError("program", `the extensions left nothing of ${path}`);
    if (!dryRun) await repository.store.keep(current, object);
    return { ...object, extensions };
  } finally {
    await current.discard();
  }
}

/** Undoes a pointer's extensions, and checks each step against the hash that the pointer has for it. */
export async function* smudgeWithExtensions(
  repository: Repository,
  pointer: Pointer,
  path: string,
): AsyncGenerator<Buffer> {
  const configured = configuredExtensions(repository.config);
  let current: PendingObject | undefined;
  try {
    for (const { name, oid } of (pointer.extensions ?? []).toReversed()) {
      const command = configured.find((extension) => extension.name === name)?.smudge;
      if (!command)
        throw new LfsError("config", `extension '${name}' is not configured`, {
          hint: `Set lfs.extension.${name}.smudge.`,
        });
      const next = await transform(
        repository,
        name,
        command,
        current ? await current.toFile() : repository.store.path(pointer.oid),
        path,
      );
      await current?.discard();
      current = next;
      if (next.identify().oid !== oid)
        throw new LfsError("object-corrupt", `extension '${name}' did not restore the content that it was given`);
    }
    if (current) yield* current.chunks();
  } finally {
    await current?.discard();
  }
}
