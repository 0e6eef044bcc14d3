import { execFile } from "node:child_process";
import { chownSync, copyFileSync, mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { condaProgram } from "./conda.js";
import { startDaemon } from "./daemon.js";
import type { Minio } from "./minio.js";
import { freePort } from "./ports.js";

const NOBODY = 65534;

export const passwordOf = (user: string) => `secret-${user}`;

const settings = (home: string, port: number, sshPort: number) => `WORK_PATH = ${home}
[database]
DB_TYPE = sqlite3
SQLITE_JOURNAL_MODE = WAL
SQLITE_TIMEOUT = 20000
[security]
INSTALL_LOCK = true
PASSWORD_HASH_ALGO = pbkdf2_v1
[cron.update_checker]
ENABLED = false
[actions]
ENABLED = false
[server]
HTTP_ADDR = 127.0.0.1
HTTP_PORT = ${port}
ROOT_URL = http://127.0.0.1:${port}/
LOCAL_ROOT_URL = http://127.0.0.1:${port}/
OFFLINE_MODE = true
LFS_START_SERVER = true
LFS_ALLOW_PURE_SSH = true
START_SSH_SERVER = true
BUILTIN_SSH_SERVER_USER = git
SSH_LISTEN_HOST = 127.0.0.1
SSH_DOMAIN = 127.0.0.1
SSH_PORT = ${sshPort}
`;

const storage = ({ port, env }: Minio) => `[lfs]
STORAGE_TYPE = minio
SERVE_DIRECT = true
MINIO_ENDPOINT = 127.0.0.1:${port}
MINIO_ACCESS_KEY_ID = ${env.AWS_ACCESS_KEY_ID}
MINIO_SECRET_ACCESS_KEY = ${env.AWS_SECRET_ACCESS_KEY}
MINIO_LOCATION = ${env.AWS_REGION}
MINIO_BUCKET = gitea
`;

/** conda-forge's Gitea on loopback. Given a MinIO, it keeps its objects there, and hands out signed links to them. */
export async function startGitea(users: string[], minio?: Minio) {
  const installed = await condaProgram("gitea", "gitea");
  const [home, port, sshPort] = [mkdtempSync(join(tmpdir(), "lfs-gitea-")), await freePort(), await freePort()];
  const [program, config] = [join(home, "gitea"), join(home, "app.ini")];
  writeFileSync(config, settings(home, port, sshPort) + (minio ? storage(minio) : ""));
  // Gitea does not run as root, and another user may not be let into this checkout.
  copyFileSync(installed, program);
  const isRoot = process.getuid() === 0;
  if (isRoot) for (const path of [home, config]) chownSync(path, NOBODY, NOBODY);
  const env = { HOME: home, USER: isRoot ? "nobody" : userInfo().username, PATH: "/usr/bin:/bin" };
  const options = { cwd: home, env, ...(isRoot && { uid: NOBODY, gid: NOBODY }) };

  const url = `http://127.0.0.1:${port}`;
  const stop = await startDaemon(program, ["--config", config, "web"], options, `${url}/api/healthz`);
  try {
    for (const name of users) {
      const account = [`--username=${name}`, `--password=${passwordOf(name)}`, `--email=${name}@example.invalid`];
      const command = ["--config", config, "admin", "user", "create", "--must-change-password=false", ...account];
      await promisify(execFile)(program, command, options);
    }
  } catch (error) {
    await stop();
    throw error;
  }

  const api = async (user: string, method: string, path: string, body: object) => {
    const headers = {
      Authorization: `Basic ${btoa(`${user}:${passwordOf(user)}`)}`,
      "Content-Type": "application/json",
    };
    const reply = await fetch(`${url}/api/v1/${path}`, { method, headers, body: JSON.stringify(body) });
    const text = await reply.text();
    if (!reply.ok) throw new Error(`Gitea refused ${method} ${path}: ${text}`);
    return text && JSON.parse(text);
  };
  return { host: `127.0.0.1:${port}`, sshHost: `127.0.0.1:${sshPort}`, api, stop };
}
