import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { debianPackagesWithDependencies } from "./debian.js";

const ACCESS_KEY = "team:dev";
const SECRET = "not-a-real-secret";
const REGION = "eu-west-1";

export interface Swift {
  readonly port: number;
  /** The AWS variables that lead a client here. */
  readonly env: Readonly<Record<string, string>>;
  createBucket(name: string): Promise<void>;
  /** Reaches `<bucket>/<key>` by Swift's own API, which shares nothing with the client under test. */
  request(method: string, path: string, body?: Buffer): Promise<Response>;
  /** Ends every process, and removes the data. */
  stop(): Promise<void>;
}

function pythonEnv(root: string) {
  const multiarch = readdirSync(join(root, "usr/lib")).find((name) => name.includes("-linux-")) ?? "";
  return {
    PATH: "/usr/bin:/bin",
    LD_LIBRARY_PATH: ["usr/lib", "lib"].map((folder) => join(root, folder, multiarch)).join(delimiter),
    OPENSSL_MODULES: join(root, "usr/lib", multiarch, "ossl-modules"),
    PYTHONHOME: join(root, "usr"),
    PYTHONNOUSERSITE: "1",
    EVENTLET_NO_GREENDNS: "yes",
  };
}

async function logIn(endpoint: string) {
  const headers = { "X-Auth-User": ACCESS_KEY, "X-Auth-Key": SECRET };
  const reply = await fetch(`${endpoint}/auth/v1.0`, { headers });
  const [account, token] = [reply.headers.get("X-Storage-Url"), reply.headers.get("X-Auth-Token")];
  if (!account || !token) throw new Error(`the login was answered with ${reply.status}`);
  return (method: string, path: string, body?: Buffer) =>
    fetch(`${account}/${path}`, { method, headers: { "X-Auth-Token": token }, body: body && new Uint8Array(body) });
}

/** Debian's OpenStack Swift on loopback, with the S3 API, which checks signatures. It runs on a Python of its own. */
export async function startSwift(): Promise<Swift> {
  const root = await debianPackagesWithDependencies("python3-swift", "memcached");
  const script = join(import.meta.dirname, "run-swift.py");
  const folders = [tmpdir(), "/var/tmp", dirname(root)];
  const args = [script, join(root, "usr/bin/memcached"), ACCESS_KEY, SECRET, REGION, ...folders];
  // It cleans up when its input closes, even if we are killed. A group of its own keeps Ctrl-C from cutting that short.
  const child = spawn(join(root, "usr/bin/python3"), args, { env: pythonEnv(root), detached: true });
  let log = "";
  child.stderr.on("data", (chunk) => {
    log = (log + chunk).slice(-8000);
  });
  const closed = once(child, "close");
  const stop = async () => {
    child.stdin.end();
    await closed;
  };

  try {
    const [line] = await Promise.race([once(child.stdout, "data"), closed.then(() => [])]);
    if (!line) throw new Error("it ended before it listened");
    const port = Number(String(line));
    const endpoint = `http://127.0.0.1:${port}`;
    const request = await logIn(endpoint);
    const env = {
      AWS_ENDPOINT_URL: endpoint,
      AWS_ACCESS_KEY_ID: ACCESS_KEY,
      AWS_SECRET_ACCESS_KEY: SECRET,
      AWS_REGION: REGION,
    };
    const createBucket = async (name: string) => {
      const { ok, status } = await request("PUT", name);
      if (!ok) throw new Error(`Swift answered ${status} to making the bucket ${name}:\n${log}`);
    };
    return { port, env, request, createBucket, stop };
  } catch (cause) {
    await stop();
    throw new Error(`Swift did not start:\n${log}`, { cause });
  }
}
