import { LfsError } from "../../base/errors.js";
import { quoted } from "../../base/names.js";
import { settings } from "../../config/settings.js";
import { outputText } from "../../git/git.js";
import type { Context } from "../../repository/context.js";

/** The lines of git-credential(1). Keys that end in `[]` may repeat. */
export type CredentialFields = ReadonlyArray<readonly [key: string, value: string]>;

export function fieldOf(fields: CredentialFields, key: string): string | undefined {
  return fields.find(([name]) => name === key)?.[1];
}

/** The protocol, the host and the path, as traces show them. */
export function describeRequest(fields: CredentialFields): string {
  return `(${["protocol", "host", "path"].map((key) => quoted(fieldOf(fields, key) ?? "")).join(", ")})`;
}

/** A line break in a value would let a URL ask for another host's password. */
function serialize({ config }: Context, fields: CredentialFields): string {
  const url = `${fieldOf(fields, "protocol")}://${fieldOf(fields, "host")}`;
  const forbidden: Array<[string, string]> = [
    ["\n", "newline"],
    ["\0", "null byte"],
  ];
  if (config.get(settings.credentialProtectProtocol, url)) forbidden.push(["\r", "carriage return"]);
  for (const [key, value] of fields) {
    const found = forbidden.find(([character]) => value.includes(character));
    if (found)
      throw new LfsError("login", `credential value for ${key} contains ${found[1]}`, {
        hint: "Correct the remote's URL.",
      });
  }
  return fields.map(([key, value]) => `${key}=${value}\n`).join("");
}

/** Asks Git, which asks its helpers and then the user. */
export async function fillCredential(context: Context, request: CredentialFields): Promise<CredentialFields> {
  const input = serialize(context, request);
  context.trace(`creds: git credential fill ${describeRequest(request)}`);
  // Helpers speak to the user on standard error.
  const result = await context.git.run(["credential", "fill"], {
    input,
    expect: "any",
    stdio: ["pipe", "pipe", "inherit"],
  });
  if (result.code !== 0) {
    throw new LfsError("login", "git credential gave no answer", {
      hint: "Set credential.helper, or run the command on a terminal to be asked.",
    });
  }
  return outputText(result)
    .split("\n")
    .filter((line) => line.includes("="))
    .map((line) => [line.slice(0, line.indexOf("=")), line.slice(line.indexOf("=") + 1)]);
}

/** Tells the helpers to keep a credential that worked, or to forget one that did not. */
export async function reportCredential(
  context: Context,
  outcome: "approve" | "reject",
  fields: CredentialFields,
): Promise<void> {
  context.trace(`creds: git credential ${outcome} ${describeRequest(fields)}`);
  await context.git.run(["credential", outcome], { input: serialize(context, fields), expect: "any" });
}
