import { encodeName } from "../base/names.js";
import { type Git, inputOf } from "./git.js";

/** The content of a few small objects, in one call. Undefined where a name stands for none. */
export function readObjectsSync(git: Git, names: readonly string[]): Array<Buffer | undefined> {
  const { stdout } = git.runSync(["cat-file", "--batch"], { input: encodeName(inputOf(names)), expect: "any" });
  let at = 0;
  return names.map(() => {
    const start = stdout.indexOf("\n", at) + 1 || stdout.length;
    const size = /^[0-9a-f]+ \w+ (\d+)\n$/.exec(stdout.toString("latin1", at, start))?.[1];
    at = size ? start + Number(size) + 1 : start;
    return size ? stdout.subarray(start, at - 1) : undefined;
  });
}
