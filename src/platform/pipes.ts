import { childProcess, type ProgramContext, programsOnPath } from "./programs.js";

const F_SETPIPE_SZ = 1031;
/** The most that Linux grants without privileges, unless it is configured otherwise. */
export const WIDE_PIPE = 1 << 20;

/**
 * A Linux pipe holds 64 KiB, so moving a large file wakes each end thousands of times, which costs more than hashing
 * it. Node cannot call fcntl. Perl can, and comes with most installations of Git; without it the pipes stay as they are.
 */
export function widenPipes({ env, trace }: ProgramContext, input: number, output: number): void {
  const [perl] = process.platform === "linux" ? programsOnPath("perl", env) : [];
  if (!perl) return;
  const script = `fcntl $_, ${F_SETPIPE_SZ}, ${WIDE_PIPE} for *STDIN, *STDOUT`;
  trace(`exec: perl -e '${script}'`);
  childProcess().spawnSync(perl, ["-e", script], { env: {}, stdio: [input, output, "ignore"] });
}
