import { isAbsolute, resolve } from "node:path";
import { LfsError } from "../base/errors.js";
import { isS3Url } from "../formats/s3-url.js";
import { fileUrlOf, pathOfFileUrl } from "../platform/file-urls.js";
import { statIfPresent } from "../platform/files.js";
import { standardFileUrl } from "../platform/typed-paths.js";

export interface SshTarget {
  /** `host` or `user@host`. */
  readonly login: string;
  readonly port: string | undefined;
  readonly path: string;
  /** The URL as it was written, which settings are matched against. */
  readonly original: string;
}

/** Where a remote keeps its LFS objects. */
export interface Endpoint {
  /** For an SSH remote, the HTTPS URL to use when the server names no other. */
  readonly url: string;
  readonly ssh?: SshTarget;
  /** Whether it was worked out from the Git remote's URL, rather than configured. */
  readonly derived?: boolean;
}

export interface UrlContext {
  /** Where relative paths start. */
  readonly cwd: string;
  readonly gitProtocol: string;
}

const SSH_URL = /^(?:ssh|git\+ssh|ssh\+git):\/\/((?:[^/]*@)?(?:\[[^\]/]+\]|[^:/]*))(?::(\d*))?(\/.*)?$/s;
const SCP_WITH_PORT = /^\[((?:[^@\]]*@)?[^:\]]+):(\d+)\]:(.*)$/s;
const SCP_LIKE = /^((?:[^/:]*@)?(?:\[[^\]/]+\]|[^:/]+)):(.*)$/s;

export function percentDecode(text: string): string {
  return text.replace(/(%[0-9a-f]{2})+/gi, (run) => Buffer.from(run.replaceAll("%", ""), "hex").toString());
}

function sshEndpoint(original: string, login: string, port: string | undefined, path: string): Endpoint {
  const host = login.slice(login.lastIndexOf("@") + 1);
  const ssh = { original, login: login.replace(/[[\]]/g, ""), port: port || undefined, path };
  return { url: `https://${host}/${path.replace(/^\//, "")}`, ssh };
}

/** Reads any of the forms in which Git takes a repository's address. */
export function parseEndpoint(address: string, { cwd, gitProtocol }: UrlContext): Endpoint {
  const ssh = SSH_URL.exec(address);
  if (ssh) return sshEndpoint(address, ssh[1] ?? "", ssh[2], percentDecode(ssh[3] ?? ""));
  if (address.startsWith("git://")) return { url: gitProtocol + address.slice("git".length) };
  if (/^[a-z][\w+.-]*:(:|\/\/)/i.test(address)) return { url: address };
  if (!isAbsolute(address) && !statIfPresent(resolve(cwd, address))) {
    const withPort = SCP_WITH_PORT.exec(address);
    if (withPort) return sshEndpoint(address, withPort[1] ?? "", withPort[2], withPort[3] ?? "");
    const scp = SCP_LIKE.exec(address);
    if (scp) return sshEndpoint(address, scp[1] ?? "", undefined, scp[2] ?? "");
  }
  return { url: fileUrlOf(resolve(cwd, address)) };
}

/** The endpoint that goes with a Git remote's URL. */
export function deriveEndpoint(address: string, context: UrlContext): Endpoint {
  const endpoint = parseEndpoint(address, context);
  if (isLocal(endpoint) || isS3Url(endpoint.url)) return { ...endpoint, derived: true };
  const base = endpoint.url.replace(/\/+$/, "");
  return { ...endpoint, derived: true, url: `${base}${base.endsWith(".git") ? "" : ".git"}/info/lfs` };
}

export function isLocal(endpoint: Endpoint): boolean {
  return endpoint.url.startsWith("file://");
}

export function localPath({ url }: Endpoint): string {
  try {
    // To Git, `#` and `?` are parts of the path.
    return pathOfFileUrl(standardFileUrl(url).replace(/[#?]|%(?![0-9a-f]{2})/gi, encodeURIComponent));
  } catch (cause) {
    throw new LfsError("config", `${url} names no folder on this system`, {
      cause,
      hint: "Write it as file:///srv/folder, or on Windows as file:///C:/folder or file://server/share/folder.",
    });
  }
}

/** The URL without a name and a password, for messages and for the keys of settings. */
export function withoutLogin(url: string): string {
  return url.replace(/^(https?:\/\/)[^/]*@/i, "$1").replace(/^(s3:\/\/)[^/]*:.*@/is, "$1");
}
