/** The output of Git calls that have already been made, by their arguments. */
export type PrefetchedOutput = ReadonlyMap<string, Buffer>;

/**
 * Reads what `ask` in cmd/git-lfs wrote: for each call its arguments on a line, its output, then a NUL, `#` and its
 * exit code on a line. Calls that failed are left out, so that they are made again and fail with their message.
 */
export function parsePrefetchedOutput(bytes: Buffer): PrefetchedOutput {
  const records = bytes.toString("latin1").matchAll(/(.*?)\n(.*?)\0#(\d+)\n/gs);
  return new Map(
    [...records].flatMap(([, args = "", output = "", code]) =>
      code === "0" ? [[args, Buffer.from(output, "latin1")]] : [],
    ),
  );
}
