import { delimiter, dirname, isAbsolute, join } from "node:path";
import { LfsError, messageOf } from "../base/errors.js";
import { statIfPresent } from "./files.js";
import { IS_EXECUTABLE } from "./this-program.js";

/** The part of the `kerberos` package that is used. It holds native code, so installing it is left to the user. */
interface Kerberos {
  readonly GSS_MECH_OID_SPNEGO: number;
  initializeClient(
    service: string,
    options: { mechOID: number },
  ): Promise<{ step(challenge: string): Promise<string> }>;
}

/** Asked for a package by name, the executable would look in the current folder, and run what a repository put there. */
function fileForExecutable(): string {
  const fileIn = (folder: string): string => join(folder, "kerberos", "lib", "index.js");
  const named = (process.env.NODE_PATH ?? "").split(delimiter).filter(isAbsolute);
  return named.map(fileIn).find(statIfPresent) ?? fileIn(join(dirname(process.execPath), "node_modules"));
}

function loadKerberos(): Kerberos {
  const { createRequire } = process.getBuiltinModule("node:module");
  try {
    return createRequire(join(import.meta.dirname, "negotiate"))(IS_EXECUTABLE ? fileForExecutable() : "kerberos");
  } catch (cause) {
    const where = IS_EXECUTABLE ? `--prefix "${dirname(process.execPath)}"` : "--global";
    throw new LfsError("login", "the server asks for Negotiate (Kerberos), which needs the optional package kerberos", {
      cause,
      hint: `Install it beside this one with: npm install ${where} kerberos`,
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
