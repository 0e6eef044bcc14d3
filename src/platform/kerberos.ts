import { createRequire } from "node:module";
import { join } from "node:path";
import { LfsError, messageOf } from "../base/errors.js";

/** The part of the `kerberos` package that is used. It holds native code, so installing it is left to the user. */
interface Kerberos {
  readonly GSS_MECH_OID_SPNEGO: number;
  initializeClient(
    service: string,
    options: { mechOID: number },
  ): Promise<{ step(challenge: string): Promise<string> }>;
}

function loadKerberos(): Kerberos {
  try {
    return createRequire(join(import.meta.dirname, "negotiate"))("kerberos");
  } catch (cause) {
    throw new LfsError("login", "the server asks for Negotiate (Kerberos), which needs the optional package kerberos", {
      cause,
      hint: "Install it beside this one with: npm install --global kerberos",
    });
  }
}

/** An Authorization value from the user's Kerberos ticket. Each is good for one request. */
export async function negotiate(host: string): Promise<string> {
  const kerberos = loadKerberos();
  try {
    const service = process.platform === "win32" ? `HTTP/${host}` : `HTTP@${host}`;
    const client = await kerberos.initializeClient(service, { mechOID: kerberos.GSS_MECH_OID_SPNEGO });
    return `Negotiate ${await client.step("")}`;
  } catch (cause) {
    throw new LfsError("login", `Kerberos has no ticket for ${host}: ${messageOf(cause)}`, {
      cause,
      hint: "Get one with kinit.",
    });
  }
}
