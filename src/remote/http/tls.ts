import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import type { ConnectionOptions } from "node:tls";
import { asLfsError, LfsError } from "../../base/errors.js";
import { fsPath } from "../../base/names.js";
import type { Setting } from "../../config/setting.js";
import { settings } from "../../config/settings.js";
import { canReadSystemAuthorities, certificatesInFolder, systemAuthorities } from "../../platform/authorities.js";
import type { Context } from "../../repository/context.js";
import { fillCredential, reportCredential } from "../auth/git-credential.js";

export interface TlsChoices {
  readonly verify: boolean;
  readonly caFile: string | undefined;
  readonly caFolder: string | undefined;
  readonly certFile: string | undefined;
  readonly keyFile: string | undefined;
}

export function tlsChoices({ config, cwd }: Context, url: string): TlsChoices {
  const path = (setting: Setting<string | undefined>): string | undefined => {
    const value = config.getPath(setting, url);
    return value && resolve(cwd, value);
  };
  // Git for Windows names a bundle of its own in http.sslCAInfo, which lacks what a studio has added to the system.
  const systemDecides =
    config.get(settings.sslBackend, url) === "schannel" &&
    !config.get(settings.schannelUseSslCaInfo, url) &&
    canReadSystemAuthorities();
  return {
    verify: !config.isOn("GIT_SSL_NO_VERIFY") && config.get(settings.sslVerify, url),
    caFile: systemDecides ? undefined : path(settings.sslCaInfo),
    caFolder: systemDecides ? undefined : path(settings.sslCaPath),
    certFile: path(settings.sslCert),
    keyFile: path(settings.sslKey),
  };
}

function readPem(path: string, key: string): string {
  try {
    const text = readFileSync(fsPath(path), "latin1");
    if (text.includes("-----BEGIN ")) return text;
  } catch (error) {
    throw asLfsError(error, `cannot read ${key}`);
  }
  throw new LfsError("config", `Error decoding PEM block from ${JSON.stringify(path)}`, {
    hint: `${key} must name a file in PEM format.`,
  });
}

function authorities({ env }: Context, { caFile, caFolder }: TlsChoices): string[] {
  if (!caFile && !caFolder) return systemAuthorities(env);
  return [...(caFile ? [readPem(caFile, settings.sslCaInfo.key)] : []), ...certificatesInFolder(caFolder)];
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
    const { createPrivateKey } = process.getBuiltinModule("node:crypto");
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
  const ca = choices.verify ? authorities(context, choices) : [];
  const { createSecureContext } = await import("node:tls");
  try {
    // One context serves every connection: reading the authorities takes tens of milliseconds.
    return {
      rejectUnauthorized: choices.verify,
      secureContext: createSecureContext({ ca, cert: identity?.cert, key, allowPartialTrustChain: true }),
    };
  } catch (cause) {
    throw new LfsError("config", `the TLS certificates cannot be used: ${cause}`, {
      cause,
      hint: "Check http.sslCert, http.sslKey and http.sslCAInfo.",
    });
  }
}
