import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { dirname, extname, join } from "node:path";
import { completionScript, SHELLS } from "../../src/cli/completion.js";
import { loadAllCommands } from "../../src/cli/registry.js";
import { writeFileAtomic } from "../../src/platform/files.js";
import { notices } from "./notices.js";

// The files that go with the executable.

/** Texts by their relative paths, which are written with `/`. */
export type Contents = ReadonlyMap<string, string>;

/** Laid out as `man` expects them, which looks in a folder `man` inside each folder on PATH. */
export function manual(): Contents {
  return new Map(
    readdirSync("man").map((name) => [
      `man/man${extname(name).slice(1)}/${name}`,
      readFileSync(join("man", name), "utf8"),
    ]),
  );
}

export async function archiveContents(inputs: readonly string[]): Promise<Contents> {
  const commands = await loadAllCommands();
  return new Map([
    ["INSTALL.md", readFileSync("docs/install.md", "utf8")],
    ["LICENSE", readFileSync("LICENSE", "utf8")],
    ["NOTICES.txt", notices(inputs)],
    ...SHELLS.map((shell) => [`completions/git-lfs.${shell}`, `${completionScript(shell, commands)}\n`] as const),
    ...manual(),
  ]);
}

export function writeContents(folder: string, contents: Contents): void {
  for (const [name, text] of contents) {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileAtomic(path, text);
  }
}
