import { type ChildProcess, fork, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { writeCertificates } from "../test/support/certificates.js";
import type { Link } from "./server.js";

const GIT_CONFIG = `[user]
name = bench
email = bench@example.invalid
[init]
defaultBranch = main
[gc]
auto = 0
[filter "lfs"]
clean = git-lfs clean -- %f
smudge = git-lfs smudge -- %f
process = git-lfs filter-process
required = true
`;

export interface ShellOptions {
  readonly cwd?: string;
  /** The folder of the `git-lfs` to use. */
  readonly client?: string;
  readonly input?: Buffer;
  /** Told the id of the script's process, which leads a process group. */
  readonly onStart?: (pid: number) => void;
}

/** A temporary folder that is also HOME, with the servers of one workload. */
export class Lab {
  readonly root: string = mkdtempSync(join(tmpdir(), "lfs-bench-"));
  /** Added to the environment of every script. */
  readonly env: Record<string, string> = {};
  readonly #cleanUps: Array<() => unknown> = [() => rmSync(this.root, { recursive: true, force: true })];

  constructor(connections: number | undefined) {
    const limit = connections ? `[lfs]\nconcurrenttransfers = ${connections}\n` : "";
    writeFileSync(this.path(".gitconfig"), GIT_CONFIG + limit);
  }

  path(...parts: string[]): string {
    return join(this.root, ...parts);
  }

  async sh(script: string, { cwd = this.root, client, input, onStart }: ShellOptions = {}): Promise<void> {
    const PATH = [client, process.env.PATH].filter(Boolean).join(delimiter);
    const child = spawn("bash", ["-ec", script], {
      cwd,
      env: { PATH, HOME: this.root, GIT_CONFIG_NOSYSTEM: "1", ...this.env },
      stdio: ["pipe", "ignore", "pipe"],
      detached: onStart !== undefined,
    });
    onStart?.(child.pid as number);
    child.stdin.end(input);
    const [errors, [code]] = await Promise.all([child.stderr.toArray(), once(child, "close")]);
    if (code !== 0) throw new Error(`${script}\nexited with ${code}: ${errors.join("").slice(-500)}`);
  }

  /** Starts an LFS server, in a process of its own, on the folder `server`. Resolves with its URL. */
  async serve(link: Link = {}): Promise<string> {
    mkdirSync(this.path("server"));
    if (link.tls) {
      writeCertificates(this.root);
      // The Rust port trusts only a server whose own certificate is in the file.
      await this.sh("cat authority.pem server.pem > trusted.pem; git config --global http.sslCAInfo ~/trusted.pem");
    }
    const server = fork(join(import.meta.dirname, "server.ts"), [this.path("server"), JSON.stringify(link), this.root]);
    this.adopt(server);
    const [url] = await once(server, "message");
    return url;
  }

  /** Ends the process when the lab is closed. */
  adopt(child: ChildProcess): void {
    this.onClose(() => child.kill());
  }

  /** The last to be added runs first. */
  onClose(cleanUp: () => unknown): void {
    this.#cleanUps.unshift(cleanUp);
  }

  async close(): Promise<void> {
    for (const cleanUp of this.#cleanUps) await cleanUp();
  }
}
