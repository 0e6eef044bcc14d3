import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fsPath } from "../base/names.js";
import { listIfPresent, statIfPresent } from "./files.js";
import type { Env } from "./programs.js";
import { SYSTEM } from "./system-name.js";

// The certificate authorities that are trusted when no setting names any.

/** On Windows these paths would lie on the current drive, where any user may create them. */
const SYSTEM_BUNDLES =
  SYSTEM === "windows"
    ? []
    : [
        "/etc/ssl/certs/ca-certificates.crt",
        "/etc/pki/tls/certs/ca-bundle.crt",
        "/etc/ssl/ca-bundle.pem",
        "/etc/ssl/cert.pem",
      ];

interface RuntimeAuthorities {
  readonly rootCertificates: readonly string[];
  /** Bun has this, and Node since 22.15. */
  getCACertificates?(kind: "system"): string[];
}

const runtime = (): RuntimeAuthorities => process.getBuiltinModule("node:tls");

/** Windows and macOS keep theirs in stores that are not files, and that only the runtime can read. */
export function canReadSystemAuthorities(): boolean {
  return SYSTEM === "linux" || runtime().getCACertificates !== undefined;
}

function certificatesIn(path: string | undefined): string[] {
  const text = path && statIfPresent(path)?.isFile() ? readFileSync(fsPath(path), "latin1") : "";
  return text.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? [];
}

export function certificatesInFolder(folder: string | undefined): string[] {
  return folder ? listIfPresent(folder).flatMap((name) => certificatesIn(join(folder, name))) : [];
}

/** Those of the system, of the runtime and of the usual variables, each once, in PEM. */
export function systemAuthorities(env: Env): string[] {
  const all = [
    ...certificatesIn(env.SSL_CERT_FILE || SYSTEM_BUNDLES.find(statIfPresent)),
    ...certificatesIn(env.NODE_EXTRA_CA_CERTS),
    ...certificatesInFolder(env.SSL_CERT_DIR),
    ...(runtime().getCACertificates?.("system") ?? []),
    ...runtime().rootCertificates,
  ];
  return [...new Map(all.map((pem) => [pem.replace(/\s/g, ""), pem])).values()];
}
