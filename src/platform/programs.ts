import type { ChildProcess, StdioOptions } from "node:child_process";
import { accessSync, constants } from "node:fs";
import { basename, delimiter, isAbsolute, join, resolve } from "node:path";
import type { Readable, Writable } from "node:stream";
import { awaitedLater } from "../base/async.js";
import { ifAllowed, LfsError, messageOf } from "../base/errors.js";
import { encodeName, fsPath } from "../base/names.js";
import type { Trace } from "../base/trace.js";
import { type Bun, type BunInput, type BunProcess, bun } from "./bun.js";
import { launchWithExactBytes } from "./byte-launch.js";
import { statIfPresent } from "./files.js";
import { toolsFolder } from "./git-for-windows.js";
import { endProcessTrees } from "./process-tree.js";
import type { ProgramGroup } from "./program-group.js";
import { SYSTEM } from "./system-name.js";
import type { Env } from "./variables.js";
import { batchArguments } from "./windows-commands.js";
import { hasConsole, isScript, type Launch, windowsLaunch } from "./windows-launch.js";

export type { Env };

/** Where and how other programs are started. */
export interface ProgramContext {
  readonly cwd: string;
  readonly env: Env;
  readonly trace: Trace;
  /** @internal Ends them when the operation that started them is cancelled. */
  readonly programs?: ProgramGroup | undefined;
}

export interface Exit {
  /** 128 when a signal ended the program. */
  readonly code: number;
  /** The end of what it wrote to standard error, if that was captured. */
  readonly stderr: string;
}

export interface RunningProgram {
  readonly child: ChildProcess;
  readonly stdin: Writable;
  readonly stdout: Readable;
  readonly exit: Promise<Exit>;
}

export interface StartOptions {
  readonly stdio?: StdioOptions | undefined;
  /** Out of reach of the signals that a terminal sends to us. */
  readonly detached?: boolean;
  readonly signal?: AbortSignal | undefined;
}

const KEPT_STDERR = 1 << 14;

/** Loaded on first use, because that takes milliseconds and the filter mostly starts nothing. */
export function childProcess(): typeof import("node:child_process") {
  return process.getBuiltinModule("node:child_process");
}

export function isExecutable(path: string): boolean {
  try {
    if (!statIfPresent(path)?.isFile()) return false;
    accessSync(fsPath(path), constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** What is tried after a program's name, as Git does it. */
const SUFFIXES = SYSTEM === "windows" ? [".exe", ".com", ""] : [""];
const BATCH_SUFFIXES = [".cmd", ".bat"];

/** Each program of that name on PATH. Relative entries are passed over: they would let a repository supply one. */
export function* programsOnPath(name: string, env: Env, suffixes: readonly string[] = SUFFIXES): Generator<string> {
  for (const entry of (env.PATH ?? env.Path ?? "").split(delimiter)) {
    const folder = SYSTEM === "windows" ? entry.replaceAll('"', "") : entry;
    if (isAbsolute(folder)) yield* suffixes.map((suffix) => join(folder, name + suffix)).filter(isExecutable);
  }
}

function* candidatesFor(name: string, env: Env): Generator<string> {
  yield* programsOnPath(name, env);
  if (SYSTEM !== "windows") return;
  // Git's tools are on PATH only if Git has started us, and an editor may start git-lfs itself.
  const [git] = programsOnPath("git", env);
  if (git) yield* programsOnPath(name, { PATH: toolsFolder(git) });
  yield* programsOnPath(name, env, BATCH_SUFFIXES);
}

export function findProgram(name: string, env: Env): string {
  if (basename(name) !== name) return name;
  const [found] = candidatesFor(name, env);
  if (found) return found;
  throw new LfsError("program", `${name} was not found on PATH`, {
    hint: `Install ${name}, or add its folder to PATH.`,
  });
}

/** How this system starts a program. Everything that starts one goes through here. */
export function launchOf({ cwd, env }: ProgramContext, [name = "", ...args]: readonly string[]): Launch {
  const program = findProgram(name, env);
  if (SYSTEM !== "windows") return launchWithExactBytes(program, args, cwd, env);
  const path = resolve(cwd, program);
  const file = [...SUFFIXES, ...BATCH_SUFFIXES].map((suffix) => path + suffix).find(isExecutable) ?? path;
  return windowsLaunch(file, args, env, { hasConsole, isScript, shell: () => findProgram("sh", env) });
}

export function noSuchFolder(path: string): LfsError {
  return new LfsError("file-system", `there is no folder ${path}`, { hint: "Check the path." });
}

/** The system reports a working folder that is missing as if the program were. */
export function startFailure(name: string, cwd: string, cause: unknown): LfsError {
  if (ifAllowed(() => !statIfPresent(cwd)?.isDirectory())) return noSuchFolder(cwd);
  return new LfsError("program", `could not start ${name}: ${messageOf(cause)}`, { cause });
}

/** Starts a program, with pipes unless `stdio` says otherwise. */
export function startProgram(
  context: ProgramContext,
  argv: readonly string[],
  options: StartOptions = {},
): RunningProgram {
  const [name = ""] = argv;
  context.programs?.throwIfEnded();
  context.trace(`exec: ${argv.join(" ")}`);
  const launch = launchOf(context, argv);
  const child = childProcess().spawn(launch.file, launch.args, { cwd: context.cwd, ...launch.options, ...options });
  context.programs?.add(child);
  // A program that stops reading is judged by its exit code.
  child.stdin?.on("error", () => {});
  let stderr = "";
  child.stderr?.on("data", (chunk: Buffer) => {
    stderr = (stderr + chunk.toString()).slice(-KEPT_STDERR);
  });
  const exit = new Promise<Exit>((resolve, reject) => {
    child.on("close", (code) => resolve({ code: code ?? 128, stderr: stderr.trim() }));
    child.on("error", (cause) => {
      const failure = startFailure(name, context.cwd, cause);
      reject(options.signal?.aborted ? options.signal.reason : failure);
    });
  }).finally(() => context.programs?.throwIfEnded());
  return { child, stdin: child.stdin as Writable, stdout: child.stdout as Readable, exit: awaitedLater(exit) };
}

/** Ends a program that is no longer wanted, and closes its pipes. */
export function stopProgram({ child }: RunningProgram): void {
  // Windows cannot replace one program by another, so a shell or cmd.exe stays as the parent of what it has started.
  if (SYSTEM === "windows" && child.pid && child.exitCode === null && !child.killed) void endProcessTrees([child.pid]);
  child.kill();
  for (const pipe of child.stdio) pipe?.destroy();
}

export interface RunOptions extends StartOptions {
  readonly input?: string | Buffer | undefined;
}

export interface Finished extends Exit {
  readonly stdout: Buffer;
}

/** Does without `node:child_process` and its streams, which take longer to load than a short Git call takes to run. */
export function spawnOnBun(
  runtime: Bun,
  context: ProgramContext,
  argv: readonly string[],
  input: BunInput,
): BunProcess {
  const { cwd, trace } = context;
  trace(`exec: ${argv.join(" ")}`);
  const { file, args, options } = launchOf(context, argv);
  try {
    return runtime.spawn([file, ...args], { cwd, ...options, stdio: [input, "pipe", "pipe"] });
  } catch (cause) {
    throw startFailure(argv[0] ?? "", cwd, cause);
  }
}

export async function exitOnBun(runtime: Bun, child: BunProcess): Promise<Exit> {
  const [stderr] = await Promise.all([runtime.readableStreamToArrayBuffer(child.stderr), child.exited]);
  return { code: child.exitCode ?? 128, stderr: Buffer.from(stderr).toString().slice(-KEPT_STDERR).trim() };
}

async function finishOnBun(runtime: Bun, child: BunProcess): Promise<Finished> {
  const [stdout, exit] = await Promise.all([
    runtime.readableStreamToArrayBuffer(child.stdout),
    exitOnBun(runtime, child),
  ]);
  return { ...exit, stdout: Buffer.from(stdout) };
}

/** Runs a program to its end and returns what it wrote. */
export async function runProgram(
  context: ProgramContext,
  argv: readonly string[],
  { input, ...options }: RunOptions = {},
): Promise<Finished> {
  const bytes = typeof input === "string" ? encodeName(input) : input;
  const isPlain = !(options.stdio || options.detached || options.signal || context.programs);
  if (bun && isPlain) return finishOnBun(bun, spawnOnBun(bun, context, argv, bytes ?? "ignore"));
  const stdio = options.stdio ?? [input === undefined ? "ignore" : "pipe", "pipe", "pipe"];
  const { child, exit } = startProgram(context, argv, { ...options, stdio });
  const chunks: Buffer[] = [];
  child.stdout?.on("data", (chunk: Buffer) => chunks.push(chunk));
  child.stdin?.end(bytes);
  return { ...(await exit), stdout: Buffer.concat(chunks) };
}

/** As `runProgram`, blocking this thread. */
export function runProgramSync(context: ProgramContext, argv: readonly string[], input?: string | Buffer): Finished {
  const { cwd, trace } = context;
  trace(`exec: ${argv.join(" ")}`);
  const { file, args, options } = launchOf(context, argv);
  const bytes = typeof input === "string" ? encodeName(input) : input;
  const finished = (code: number | null, stdout: Buffer, stderr: Buffer): Finished => ({
    code: code ?? 128,
    stdout,
    stderr: stderr.toString().trim(),
  });
  try {
    if (bun) {
      const done = bun.spawnSync([file, ...args], { cwd, ...options, stdio: [bytes ?? "ignore", "pipe", "pipe"] });
      return finished(done.exitCode, done.stdout, done.stderr);
    }
    const done = childProcess().spawnSync(file, args, { cwd, ...options, input: bytes, maxBuffer: 1 << 28 });
    if (done.error) throw done.error;
    return finished(done.status, done.stdout, done.stderr);
  } catch (cause) {
    throw startFailure(argv[0] ?? "", cwd, cause);
  }
}

/** The arguments that run `command` in the shell, with `args` appended as they are. */
export function shellCommand(command: string, args: readonly string[] = []): string[] {
  const direct = SYSTEM === "windows" ? batchArguments(command, args) : undefined;
  return direct ?? ["sh", "-c", [command, ...args.map(shellQuote)].join(" ")];
}

export function shellQuote(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** Writes to a pipe and waits until the bytes have left, so the caller may reuse them. */
export function send(pipe: Writable, bytes: Buffer | string): Promise<void> {
  return new Promise((resolve) => pipe.write(bytes, () => resolve()));
}
