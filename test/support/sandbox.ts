import { execFileSync, spawn } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import { onTestFinished } from "vitest";
import { openTrace } from "../../src/base/trace.js";
import { endProcessTrees } from "../../src/platform/process-tree.js";
import { launchOf } from "../../src/platform/programs.js";
import { LfsServer } from "./lfs-server.js";
import { ON_LINUX, ON_UNIX } from "./systems.js";

/** Which form of the program is under test: see vitest.executable.config.ts. */
export const ON_EXECUTABLE = process.env.TEST_EXECUTABLE === "1";

export const PROGRAM_FOLDER = resolve(import.meta.dirname, ON_EXECUTABLE ? "../../release" : "../../dist/bin");

export const oidOf = (content: Buffer | string) => createHash("sha256").update(content).digest("hex");

export const pointerOf = (content: Buffer | string) =>
  `version https://git-lfs.github.com/spec/v1\noid sha256:${oidOf(content)}\nsize ${Buffer.byteLength(content)}\n`;

type Env = Record<string, string | undefined>;

export interface Result {
  /** Null if a signal ended it. */
  code: number | null;
  stdout: string;
  stderr: string;
  /** Both of the above. */
  output: string;
  bytes: Buffer;
}

/** The `bash` on a Windows PATH may be that of WSL. Git's `sh` is a bash too. */
function launchOnWindows({ dir, env }: Folder, [program, ...args]: string[]) {
  return launchOf({ cwd: dir, env, trace: openTrace(undefined) }, [program === "bash" ? "sh" : program, ...args]);
}

/** A folder to run commands in. `git`, `lfs` and `sh` throw on failure; `run` and `fails` are for expecting one. */
export class Folder {
  constructor(
    readonly dir: string,
    readonly env: Env,
  ) {}

  path(...parts: string[]) {
    return resolve(this.dir, ...parts);
  }

  at(folder: string) {
    return new Folder(this.path(folder), this.env);
  }

  with(env: Env) {
    return new Folder(this.dir, { ...this.env, ...env });
  }

  /** Starts a program in a process group of its own, which is killed when the test ends. */
  start(argv: string[], input: Buffer | string = "") {
    const { file, args, options } = ON_UNIX
      ? { file: argv[0], args: argv.slice(1), options: { env: this.env, detached: true } }
      : launchOnWindows(this, argv);
    const child = spawn(file, args, { cwd: this.dir, ...options });
    const out: Buffer[] = [];
    const err: Buffer[] = [];
    let running = true;
    child.stdout.on("data", (chunk) => out.push(chunk));
    child.stderr.on("data", (chunk) => err.push(chunk));
    child.stdin.on("error", () => {}).end(input);
    const kill = (signal: NodeJS.Signals = "SIGKILL") => {
      try {
        if (running && ON_UNIX) process.kill(-child.pid, signal);
        else if (running) void endProcessTrees([child.pid]);
      } catch {
        // It has just ended by itself.
      }
    };
    onTestFinished(() => kill());
    const done = new Promise<Result>((finish, reject) => {
      child.on("error", reject).on("close", (code) => {
        running = false;
        const [bytes, stderr] = [Buffer.concat(out), Buffer.concat(err).toString()];
        finish({ code, bytes, stderr, stdout: bytes.toString(), output: bytes.toString() + stderr });
      });
    });
    return { done, kill, pid: child.pid };
  }

  run(argv: string[], input?: Buffer | string) {
    return this.start(argv, input).done;
  }

  /** Standard output without its last line feed. */
  async succeeds(argv: string[], input?: Buffer | string) {
    const { code, stdout, output } = await this.run(argv, input);
    if (code !== 0) throw new Error(`${argv.join(" ")} exited with ${code}:\n${output}`);
    return stdout.replace(/\n$/, "");
  }

  git(...args: string[]) {
    return this.succeeds(["git", ...args]);
  }

  lfs(...args: string[]) {
    return this.git("lfs", ...args);
  }

  sh(script: string) {
    return this.succeeds(["bash", "-ec", script]);
  }

  /** Runs git, and throws unless it fails without a stack trace. */
  async fails(...args: string[]) {
    const result = await this.run(["git", ...args]);
    if (result.code === 0) throw new Error(`git ${args.join(" ")} succeeded:\n${result.output}`);
    if (/^\s+at .*:\d+|Errors logged to/m.test(result.output))
      throw new Error(`git ${args.join(" ")} crashed:\n${result.output}`);
    return result;
  }

  write<T extends Buffer | string>(path: string, content: T, mode?: number) {
    fs.mkdirSync(dirname(this.path(path)), { recursive: true });
    fs.writeFileSync(this.path(path), content, { mode });
    return content;
  }

  /** Writes random bytes, and returns them. */
  asset(path: string, size = 3000) {
    return this.write(path, randomBytes(size));
  }

  read(path: string) {
    return fs.readFileSync(this.path(path));
  }

  text(path: string) {
    return this.read(path).toString();
  }

  /** Cheaper to compare than the bytes, and shorter in a failure's message. */
  oid(path: string) {
    return oidOf(this.read(path));
  }

  exists(path: string) {
    return fs.existsSync(this.path(path));
  }

  remove(path: string) {
    fs.rmSync(this.path(path), { recursive: true });
  }

  async commit(message = "change") {
    await this.git("add", "--all");
    await this.git("commit", "--quiet", "--allow-empty", "--message", message);
  }

  status() {
    return this.git("status", "--porcelain");
  }

  /** Where this repository, bare or not, keeps that content. */
  objectPath(content: Buffer | string) {
    const oid = oidOf(content);
    return this.path(this.exists(".git") ? ".git" : ".", "lfs/objects", oid.slice(0, 2), oid.slice(2, 4), oid);
  }

  stores(content: Buffer | string) {
    return fs.existsSync(this.objectPath(content));
  }
}

const GIT_CONFIG = `[user]
name = test
email = test@example.invalid
[init]
defaultBranch = main
[protocol "file"]
allow = always
[gc]
auto = 0
[lfs "transfer"]
maxretrydelay = 0
`;

const FILTER_CONFIG = `[filter "lfs"]
clean = git-lfs clean -- %f
smudge = git-lfs smudge -- %f
process = git-lfs filter-process
required = true
`;

/** Also one in which a test has taken permissions away, or which a process that is ending still holds on Windows. */
function removeFolder(dir: string) {
  if (ON_UNIX) execFileSync("sh", ["-c", 'chmod -R u+rwX "$0"; rm -rf "$0"', dir]);
  else fs.rmSync(dir, { recursive: true, force: true, maxRetries: 10 });
}

/** A temporary folder with its own HOME and a cleared environment. It is removed when the test ends. */
export class Sandbox extends Folder {
  constructor({ installed = true } = {}) {
    const dir = fs.realpathSync.native(fs.mkdtempSync(join(tmpdir(), "lfs-test-")));
    // Node's folder may also hold a Git, which must not outrank the one that the PATH chooses.
    const PATH = [PROGRAM_FOLDER, process.env.PATH, dirname(process.execPath)].join(delimiter);
    const HOME = join(dir, "home");
    // The cache is then at the same path on every system.
    const cache = ON_LINUX ? {} : { XDG_CACHE_HOME: join(HOME, ".cache") };
    super(dir, { PATH, HOME, ...cache, GIT_CONFIG_NOSYSTEM: "1", GIT_TERMINAL_PROMPT: "0", LC_ALL: "C" });
    this.write("home/.gitconfig", GIT_CONFIG + (installed ? FILTER_CONFIG : ""));
    onTestFinished(() => removeFolder(dir));
  }

  /** Starts an LFS server, and makes it the endpoint of every repository in the sandbox. */
  async serve() {
    const server = await LfsServer.start();
    await this.git("config", "--global", "lfs.url", server.url);
    return server;
  }

  /** The repository `work`, which tracks `*.bin` and has the bare `origin.git` as its remote. */
  async repository(...initFlags: string[]) {
    await this.git("init", "--quiet", "--bare", ...initFlags, "origin.git");
    await this.git("init", "--quiet", ...initFlags, "work");
    const work = this.at("work");
    await work.git("remote", "add", "origin", `file://${this.path("origin.git")}`);
    work.write(".gitattributes", "*.bin filter=lfs diff=lfs merge=lfs -text\n");
    await work.commit("track");
    await work.lfs("update");
    return work;
  }

  /** A clone of `origin.git`. A lazy one is left with pointers. */
  async clone(name = "copy", { lazy = false } = {}) {
    await this.with(lazy ? { GIT_LFS_SKIP_SMUDGE: "1" } : {}).git(
      "clone",
      "--quiet",
      `file://${this.path("origin.git")}`,
      name,
    );
    return this.at(name);
  }
}

/** The usual beginning: a server, and a repository that uses it. */
export async function served() {
  const box = new Sandbox();
  const server = await box.serve();
  return { box, server, work: await box.repository() };
}
