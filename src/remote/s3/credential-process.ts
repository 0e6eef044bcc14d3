import { LfsError } from "../../base/errors.js";
import { openTrace } from "../../base/trace.js";
import { asRecord, asString, tryParseJson } from "../../formats/json.js";
import { statIfPresent } from "../../platform/files.js";
import { runProgram, shellCommand } from "../../platform/programs.js";
import type { Context } from "../../repository/context.js";
import { type Credentials, renewedCredentials } from "./keys.js";

/** The SDK's provider would run the command in the work tree, where a relative path names the repository's program. */
export function fromProcess({ env, config, trace }: Context, source: string, command: string): Credentials {
  return renewedCredentials(source, async (signal) => {
    trace(`s3: running ${source}`);
    // The command may hold a secret, so it is not traced.
    const inHome = { env, cwd: statIfPresent(config.home) ? config.home : "/", trace: openTrace(undefined) };
    const { code, stdout, stderr } = await runProgram(inHome, shellCommand(command), { signal });
    const hint = "Run it yourself: it must print JSON with Version 1, AccessKeyId and SecretAccessKey.";
    if (code !== 0) throw new LfsError("login", `${source} exited with ${code}${stderr && `: ${stderr}`}`, { hint });
    const reply = asRecord(tryParseJson(stdout.toString()));
    if (reply?.Version !== 1) throw new LfsError("login", `${source} printed no credentials`, { hint });
    return {
      accessKeyId: asString(reply.AccessKeyId),
      secretAccessKey: asString(reply.SecretAccessKey),
      sessionToken: asString(reply.SessionToken),
      expiration: new Date(asString(reply.Expiration) ?? ""),
    };
  });
}
