import { lazy } from "../base/async.js";
import { LfsError } from "../base/errors.js";
import { decodeName, encodeName } from "../base/names.js";
import { type PipedProgram, pipeProgram } from "../platform/piped-program.js";
import {
  type Env,
  type Exit,
  type Finished,
  type ProgramContext,
  type RunningProgram,
  type RunOptions,
  runProgram,
  runProgramSync,
  type StartOptions,
  startProgram,
} from "../platform/programs.js";

export interface GitOptions extends RunOptions {
  /** The exit codes that are answers rather than failures. The default is 0 alone. */
  readonly expect?: readonly number[] | "any";
}

interface Overrides {
  readonly cwd?: string;
  readonly env?: Env;
  readonly promisor?: string;
}

export function gitFailure(args: readonly string[], { code, stderr }: Exit): LfsError {
  return new LfsError("git", `error running git ${args.join(" ")}: ${stderr || `exit status ${code}`}`);
}

export function checked<T extends Exit>(args: readonly string[], exit: T, { expect = [0] }: GitOptions): T {
  if (expect === "any" || expect.includes(exit.code)) return exit;
  throw gitFailure(args, exit);
}

export function outputText({ stdout }: Finished): string {
  return decodeName(stdout).replace(/\n$/, "");
}

/** Runs Git in one folder, with one environment. */
export class Git {
  /** @internal */
  readonly context: ProgramContext;
  /** In a partial clone, the remote that has the objects that it lacks. */
  readonly promisor: string | undefined;

  /** The second argument is ignored. It keeps the third in the place that it was released in. */
  constructor(context: ProgramContext, _unused?: unknown, promisor?: string) {
    this.promisor = promisor;
    this.context = context;
  }

  /** @deprecated Use the repository's own `cwd`, `env` and `trace`. */
  get launcher(): ProgramContext {
    return this.context;
  }

  /** A runner that differs in its folder or in some variables; `undefined` removes a variable. */
  with({ cwd = this.context.cwd, env, promisor = this.promisor }: Overrides): Git {
    return new Git({ ...this.context, cwd, env: { ...this.context.env, ...env } }, undefined, promisor);
  }

  /** @internal A runner for which a setting has this value, as with `git -c`. The key may hold no single quote. */
  withSetting(key: string, value: string): Git {
    const earlier = this.context.env.GIT_CONFIG_PARAMETERS;
    const setting = `'${key}=${value.replaceAll("'", "'\\''")}'`;
    return this.with({ env: { GIT_CONFIG_PARAMETERS: earlier ? `${earlier} ${setting}` : setting } });
  }

  /** @internal A runner whose programs end with that group, or without one cannot be cancelled. */
  withPrograms(programs: ProgramContext["programs"]): Git {
    return new Git({ ...this.context, programs }).with(this.promisor ? { promisor: this.promisor } : {});
  }

  /** @internal A runner that sees the commits that a push or a clone would send, whatever `git replace` shows. */
  withoutReplacements(): Git {
    return this.with({ env: { GIT_NO_REPLACE_OBJECTS: "1" } });
  }

  async run(args: readonly string[], options: GitOptions = {}): Promise<Finished> {
    return checked(args, await runProgram(this.context, ["git", ...args], options), options);
  }

  /** For the few short calls behind values that are read on demand. */
  runSync(args: readonly string[], options: Pick<GitOptions, "expect" | "input"> = {}): Finished {
    return checked(args, runProgramSync(this.context, ["git", ...args], options.input), options);
  }

  /** The output, without its last line feed. */
  async text(args: readonly string[], options?: GitOptions): Promise<string> {
    return outputText(await this.run(args, options));
  }

  async lines(args: readonly string[], options?: GitOptions): Promise<string[]> {
    return (await this.text(args, options)).split("\n").filter(Boolean);
  }

  /** @internal The whole of an output whose fields each end with a NUL. */
  async fields(args: readonly string[], options?: GitOptions): Promise<string[]> {
    const fields = decodeName((await this.#unflushed().run(args, options)).stdout).split("\0");
    fields.pop();
    return fields;
  }

  /** Streams output that is cut into records by `terminator`, a group at a time. Throws at the end if Git failed. */
  async *records(args: readonly string[], terminator: "\0" | "\n", options: GitOptions = {}): AsyncGenerator<string[]> {
    const { input, signal } = options;
    const program = this.#unflushed().pipe(args, signal);
    if (input) program.write(typeof input === "string" ? encodeName(input) : input);
    program.endInput();
    try {
      let rest: Buffer = Buffer.alloc(0);
      for await (const chunk of program.output) {
        const bytes = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
        const end = bytes.lastIndexOf(terminator);
        rest = bytes.subarray(end + 1);
        if (end >= 0) yield decodeName(bytes.subarray(0, end)).split(terminator);
      }
      checked(args, await program.exit, options);
    } finally {
      program.stop();
    }
  }

  /** Left alone, Git writes to a pipe after each commit or path, and wakes this process as often. */
  #unflushed(): Git {
    return this.with({ env: { GIT_FLUSH: "0" } });
  }

  /** @internal */
  pipe(args: readonly string[], signal?: AbortSignal): PipedProgram {
    return pipeProgram(this.context, ["git", ...args], signal);
  }

  start(args: readonly string[], options?: StartOptions): RunningProgram {
    return startProgram(this.context, ["git", ...args], options);
  }

  /** What `git version` prints. */
  readonly version: () => string = lazy(() => outputText(this.runSync(["version"])));

  isAtLeast(major: number, minor: number): boolean {
    const [, actualMajor = 0, actualMinor = 0] = (/(\d+)\.(\d+)/.exec(this.version()) ?? []).map(Number);
    return actualMajor > major || (actualMajor === major && actualMinor >= minor);
  }
}

/** Standard input for a command that reads one item a line, or one for each NUL. */
export function inputOf(items: readonly string[], terminator: "\0" | "\n" = "\n"): string {
  return items.map((item) => item + terminator).join("");
}
