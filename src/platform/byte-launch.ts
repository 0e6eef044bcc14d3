import type { Env } from "./variables.js";
import type { Launch } from "./windows-launch.js";

// Node and Bun give a program its folder, its arguments and its variables as UTF-8, whatever bytes they stand for (see
// base/names.ts). The shell can give it any bytes.

/** The commands travel in a variable, because other users can read arguments, and they may hold a variable's value. */
const COMMANDS = "GIT_LFS_LAUNCH";

function word(text: string): string {
  const escaped = (byte: string): string => `'"$(printf '\\${(byte.charCodeAt(0) & 0xff).toString(8)}')"'`;
  return `'${text.replaceAll("'", "'\\''").replace(/[\udc80-\udcff]/gu, escaped)}'`;
}

/** Starts the program directly, unless something that it is given is not UTF-8. */
export function launchWithExactBytes(file: string, args: readonly string[], cwd: string, env: Env): Launch {
  const isText = (value = ""): boolean => value.isWellFormed();
  if ([file, cwd].every(isText) && args.every(isText) && Object.values(env).every(isText))
    return { file, args, options: { env } };
  const variables = Object.entries(env).filter(([name, value]) => !isText(value) && /^[a-z_]\w*$/i.test(name));
  const commands = [
    `unset ${COMMANDS}`,
    ...variables.map(([name, value = ""]) => `export ${name}=${word(value)}`),
    `cd -P ${word(cwd)}`,
    `exec ${[file, ...args].map(word).join(" ")}`,
  ];
  return {
    file: "/bin/sh",
    args: ["-ec", `eval "$${COMMANDS}"`],
    options: { cwd: "/", env: { ...env, [COMMANDS]: commands.join("\n") } },
  };
}
