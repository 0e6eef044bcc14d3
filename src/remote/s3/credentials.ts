import { LfsError } from "../../base/errors.js";
import { openTrace } from "../../base/trace.js";
import type { AwsSection } from "../../formats/aws-ini.js";
import { asRecord, asString, tryParseJson } from "../../formats/json.js";
import { statIfPresent } from "../../platform/files.js";
import { runProgram, shellCommand } from "../../platform/programs.js";
import type { Context } from "../../repository/context.js";
import type { Profile } from "./profile.js";

export interface Keys {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken: string | undefined;
}

export interface Credentials {
  /** Where they come from, for messages. */
  readonly source: string;
  current(signal: AbortSignal | undefined): Promise<Keys>;
  /** Says that the server found these keys expired. Returns whether others can be had. */
  expired(keys: Keys): boolean;
}

const RENEWAL_MARGIN_MS = 5 * 60_000;

function checkedKeys(source: string, ...values: Array<string | undefined>): Keys {
  const [accessKeyId, secretAccessKey, sessionToken] = values.map((value) => value?.trim() || undefined);
  if (!accessKeyId || !secretAccessKey) {
    throw new LfsError("login", `the AWS credentials from ${source} lack the ${accessKeyId ? "secret" : "key's ID"}`, {
      hint: "Give both the access key's ID and its secret.",
    });
  }
  if (/[^!-~]/.test(accessKeyId + (sessionToken ?? ""))) {
    throw new LfsError("login", `the key's ID or the session token from ${source} holds a forbidden character`, {
      hint: "Neither can hold a space or a line break. A comment needs a line of its own.",
    });
  }
  return { accessKeyId, secretAccessKey, sessionToken };
}

function staticCredentials(source: string, ...values: Array<string | undefined>): Credentials {
  const keys = checkedKeys(source, ...values);
  return { source, current: async () => keys, expired: () => false };
}

function credentialsInSection(source: string, section: AwsSection): Credentials | undefined {
  const { aws_access_key_id: id, aws_secret_access_key: secret, aws_session_token: token } = section;
  return id || secret ? staticCredentials(source, id, secret, token) : undefined;
}

function fromProcess({ env, config, trace }: Context, source: string, command: string): Credentials {
  let latest: Promise<Keys> | undefined;
  let lease: { keys: Keys; renewAt: number } | undefined;

  async function run(signal: AbortSignal | undefined): Promise<Keys> {
    trace(`s3: running ${source}`);
    // The command may hold a secret, so it is not traced. In the work tree, a relative path would be the repository's.
    const inHome = { env, cwd: statIfPresent(config.home) ? config.home : "/", trace: openTrace(undefined) };
    const { code, stdout, stderr } = await runProgram(inHome, shellCommand(command), { signal });
    const hint = "Run it yourself: it must print JSON with Version 1, AccessKeyId and SecretAccessKey.";
    if (code !== 0) throw new LfsError("login", `${source} exited with ${code}${stderr && `: ${stderr}`}`, { hint });
    const reply = asRecord(tryParseJson(stdout.toString()));
    if (reply?.Version !== 1) throw new LfsError("login", `${source} printed no credentials`, { hint });
    const keys = checkedKeys(source, ...[reply.AccessKeyId, reply.SecretAccessKey, reply.SessionToken].map(asString));
    const lifeMs = Date.parse(asString(reply.Expiration) ?? "") - Date.now();
    // Keys that look expired on arrival may show only a wrong clock, so the server is left to judge them.
    const keptMs = lifeMs > 0 ? Math.max(lifeMs / 2, lifeMs - RENEWAL_MARGIN_MS) : Number.POSITIVE_INFINITY;
    lease = { keys, renewAt: Date.now() + keptMs };
    return keys;
  }

  return {
    source,
    current(signal) {
      if (lease && lease.renewAt <= Date.now()) latest = lease = undefined;
      latest ??= run(signal);
      return latest;
    },
    expired(keys) {
      if (lease?.keys === keys) lease.renewAt = 0;
      return true;
    },
  };
}

/** In the AWS CLI's order, less the sources that would take a request to another service. */
export function findCredentials(context: Context, profile: Profile): Credentials | undefined {
  const { AWS_ACCESS_KEY_ID: id, AWS_SECRET_ACCESS_KEY: secret, AWS_SESSION_TOKEN: token } = context.env;
  if (!profile.explicit && (id || secret)) return staticCredentials("the environment", id, secret, token);
  const { settings, name } = profile;
  const source = `the profile ${JSON.stringify(name)}`;
  if (settings.role_arn || settings.sso_session || settings.sso_start_url) {
    const method = settings.role_arn ? "assumes a role" : "uses single sign-on";
    throw new LfsError("config", `${source} ${method}, which takes the AWS CLI`, {
      hint: `Use another profile, with: credential_process = aws configure export-credentials --profile ${name}`,
    });
  }
  const command = settings.credential_process;
  return (
    credentialsInSection(source, profile.inCredentialsFile) ??
    (command
      ? fromProcess(context, `the credential_process of ${source}`, command)
      : credentialsInSection(source, settings))
  );
}
