import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import aws4 from "aws4";
import { condaProgram } from "./conda.js";
import { startDaemon } from "./daemon.js";
import { freePort } from "./ports.js";

const KEYS = { accessKeyId: "team", secretAccessKey: "not-a-real-secret" };
const REGION = "eu-west-1";

export interface Minio {
  readonly port: number;
  /** The AWS variables that lead a client here. */
  readonly env: Readonly<Record<string, string>>;
  createBucket(name: string): Promise<void>;
  /** Reaches `<bucket>/<key>` without the client under test. */
  request(method: string, path: string, body?: Buffer): Promise<Response>;
  /** Ends it, and removes the data. */
  stop(): Promise<void>;
}

/** conda-forge's MinIO on loopback, with one disk. */
export async function startMinio(): Promise<Minio> {
  const program = await condaProgram("minio-server", "minio");
  const [home, port] = [mkdtempSync(join(tmpdir(), "lfs-minio-")), await freePort()];
  const host = `127.0.0.1:${port}`;
  const settings = {
    HOME: home,
    MINIO_ROOT_USER: KEYS.accessKeyId,
    MINIO_ROOT_PASSWORD: KEYS.secretAccessKey,
    MINIO_SITE_REGION: REGION,
    MINIO_UPDATE: "off",
    MINIO_BROWSER: "off",
    MINIO_CALLHOME_ENABLE: "off",
  };
  const args = ["server", "--quiet", "--address", host, join(home, "data")];
  const stop = await startDaemon(program, args, { cwd: home, env: settings }, `http://${host}/minio/health/cluster`);

  const request: Minio["request"] = (method, name, body) => {
    const path = `/${name.split("/").map(encodeURIComponent).join("/")}`;
    const { headers } = aws4.sign({ service: "s3", region: REGION, method, host, path, ...(body && { body }) }, KEYS);
    const content = body && new Uint8Array(body);
    return fetch(`http://${host}${path}`, { method, headers: headers as Record<string, string>, body: content });
  };
  const createBucket = async (name: string) => {
    const reply = await request("PUT", name);
    if (!reply.ok) throw new Error(`MinIO did not make the bucket ${name}: ${await reply.text()}`);
  };
  const env = {
    AWS_ENDPOINT_URL: `http://${host}`,
    AWS_ACCESS_KEY_ID: KEYS.accessKeyId,
    AWS_SECRET_ACCESS_KEY: KEYS.secretAccessKey,
    AWS_REGION: REGION,
  };
  return { port, env, request, createBucket, stop };
}
