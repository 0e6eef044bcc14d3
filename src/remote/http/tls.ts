import { createPrivateKey } from "node:crypto";
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import type { ConnectionOptions } from "node:tls";
import { asLfsError, LfsError } from "../../base/errors.js";
import type { Setting } from "../../config/setting.js";
import { settings } from "../../config/settings.js";
import { listIfPresent, statIfPresent } from "../../platform/files.js";
import type { Context } from "../../repository/context.js";
import { fillCredential, reportCredential } from "../auth/git-credential.js";

export interface TlsChoices {
  readonly verify: boolean;
  readonly caFile: string | undefined;
  readonly caFolder: string | undefined;
  readonly certFile: string | undefined;
  readonly keyFile: string | undefined;
}

const SYSTEM_BUNDLES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/ca-bundle.pem",
  "/etc/ssl/cert.pem",
];

export function tlsChoices({ config, cwd }: Context, url: string): TlsChoices {
  const path = (setting: Setting<string | undefined>): string | undefined => {
    const value = config.getPath(setting, url);
    return value && resolve(cwd, value);
  };
  return {
    verify: !config.isOn("GIT_SSL_NO_VERIFY") && config.get(settings.sslVerify, url),
    caFile: path(settings.sslCaInfo),
    caFolder: path(settings.sslCaPath),
    certFile: path(settings.sslCert),
    keyFile: path(settings.sslKey),
  };
}

function readPem(path: string, key: string): string {
  try {
    const text = readFileSync(path, "latin1");
    if (text.includes("-----BEGIN ")) return text;
  } catch (error) {
    throw asLfsError(error, `cannot read ${key}`);
  }
  throw new LfsError("config", `Error decoding PEM block from ${JSON.stringify(path)}`, {
    hint: `${key} must name a file in PEM format.`,
  });
}

function filesIn(folder: string | undefined): string[] {
  return folder ? listIfPresent(folder).map((name) => join(folder, name)) : [];
}

function certificatesIn(paths: ReadonlyArray<string | undefined>): string[] {
  const texts = paths.flatMap((path) => (path && statIfPresent(path)?.isFile() ? readFileSync(path, "latin1") : []));
  return texts.flatMap((text) => text.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? []);
}

async function authorities({ env }: Context, { caFile, caFolder }: TlsChoices): Promise<string[]> {
  if (caFile || caFolder)
    return [...(caFile ? [readPem(caFile, settings.sslCaInfo.key)] : []), ...certificatesIn(filesIn(caFolder))];
  const tls: { rootCertificates: readonly string[]; getCACertificates?(kind: "system"): string[] } = await import(
    "node:tls"
  );
  const bundle = env.SSL_CERT_FILE || SYSTEM_BUNDLES.find(statIfPresent);
  const inFiles = certificatesIn([bundle, env.NODE_EXTRA_CA_CERTS, ...filesIn(env.SSL_CERT_DIR)]);
  // Only Node 22.15 and later can read the stores of macOS and Windows, which are not files.
  const all = [...inFiles, ...(tls.getCACertificates?.("system") ?? []), ...tls.rootCertificates];
  return [...new Map(all.map((pem) => [pem.replace(/\s/g, ""), pem])).values()];
}

async function decrypt(context: Context, key: string, keyFile: string): Promise<string> {
  const request = [
    ["protocol", "cert"],
    ["host", ""],
    ["path", keyFile],
    ["username", ""],
  ] as const;
  const answer = await fillCredential(context, request);
  const passphrase = answer.find(([name]) => name === "password")?.[1] ?? "";
  try {
    const plain = createPrivateKey({ key, passphrase }).export({ type: "pkcs8", format: "pem" });
    await reportCredential(context, "approve", answer);
    return plain.toString();
  } catch (cause) {
    await reportCredential(context, "reject", answer);
    throw new LfsError("login", `the passphrase does not open ${keyFile}`, {
      cause,
      hint: "Run the command again to be asked anew.",
    });
  }
}

/** The client's certificate and key, if one is configured. A single file may hold both. */
export function readIdentity({
  certFile,
  keyFile = certFile,
}: TlsChoices): { cert: string; key: string; keyFile: string } | undefined {
  if (!certFile || !keyFile) return undefined;
  return { cert: readPem(certFile, settings.sslCert.key), key: readPem(keyFile, settings.sslKey.key), keyFile };
}

export async function tlsOptions(context: Context, choices: TlsChoices): Promise<ConnectionOptions> {
  const identity = readIdentity(choices);
  const key = identity?.key.includes("ENCRYPTED")
    ? await decrypt(context, identity.key, identity.keyFile)
    : identity?.key;
  const ca = choices.verify ? await authorities(context, choices) : [];
  const { createSecureContext } = await import("node:tls");
  try {
    // One context serves every connection: reading the authorities takes tens of milliseconds.
    return {
      rejectUnauthorized: choices.verify,
      secureContext: createSecureContext({ ca, cert: identity?.cert, key }),
    };
  } catch (cause) {
    throw new LfsError("config", `the TLS certificates cannot be used: ${cause}`, {
      cause,
      hint: "Check http.sslCert, http.sslKey and http.sslCAInfo.",
    });
  }
}
