import { settings } from "../../config/settings.js";
import { isS3Url } from "../../formats/s3-url.js";
import type { Remote } from "../../remote/remote.js";
import type { Backend } from "../contract.js";
import { agentBackend } from "./agents.js";
import { batchBackend } from "./batch.js";
import { gitMediaBackend } from "./git-media.js";
import { perObjectBackend } from "./per-object.js";
import { sshBackend } from "./ssh.js";

/**
 * Chooses how to talk to a remote. `ref` is the branch there that the objects belong to. `mustKnow` asks for answers
 * that show what the remote has, even where that takes a request that a download could do without.
 */
export async function connect(remote: Remote, ref: string | undefined, { mustKnow = false } = {}): Promise<Backend> {
  const { config } = remote.context;
  if (remote.standaloneAgent) return agentBackend(remote, remote.standaloneAgent);
  if (isS3Url(remote.endpoint.url)) return (await import("./s3.js")).s3Backend(remote, mustKnow);
  const sessions = await remote.openPureSsh();
  if (sessions) return sshBackend(remote, sessions, ref);
  const { url } = remote.endpoint;
  if (config.get(settings.protocol, url) === "git-media") return gitMediaBackend(remote);
  return config.get(settings.batch, url) ? batchBackend(remote, ref) : perObjectBackend(remote);
}

export function connectForDownload(remote: Remote, mustKnow: boolean): Promise<Backend> {
  return connect(remote, remote.currentRef, { mustKnow });
}
