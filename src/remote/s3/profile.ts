import { join, resolve } from "node:path";
import { asLfsError, LfsError } from "../../base/errors.js";
import { type AwsSection, parseAwsIni } from "../../formats/aws-ini.js";
import { decodeText } from "../../formats/text.js";
import { readIfPresent } from "../../platform/files.js";
import type { Context } from "../../repository/context.js";

/** What the AWS files say about one profile. */
export interface Profile {
  readonly name: string;
  /** Whether the URL named it, which counts as `--profile` does in the AWS CLI. */
  readonly explicit: boolean;
  /** From both files. The credentials file wins. */
  readonly settings: AwsSection;
  readonly inCredentialsFile: AwsSection;
  /** The section that its `services` setting names. */
  readonly services: AwsSection;
  readonly files: { readonly config: string; readonly credentials: string };
}

export function userPath({ config, startDir }: Context, path: string): string {
  return path.startsWith("~/") ? join(config.home, path.slice(2)) : resolve(startDir, path);
}

function readSections(path: string): Map<string, AwsSection> {
  try {
    return parseAwsIni(decodeText(readIfPresent(path) ?? Buffer.alloc(0)));
  } catch (error) {
    throw asLfsError(error, `cannot read ${path}`);
  }
}

export function readProfile(context: Context, named: string | undefined): Profile {
  const { env } = context;
  const name = named || env.AWS_PROFILE || env.AWS_DEFAULT_PROFILE || "default";
  const configFile = userPath(context, env.AWS_CONFIG_FILE || "~/.aws/config");
  const credentialsFile = userPath(context, env.AWS_SHARED_CREDENTIALS_FILE || "~/.aws/credentials");
  const config = readSections(configFile);
  const inConfigFile = config.get(`profile ${name}`) ?? (name === "default" ? config.get(name) : undefined);
  const inCredentialsFile = readSections(credentialsFile).get(name);
  if (!inConfigFile && !inCredentialsFile && name !== "default") {
    throw new LfsError("config", `there is no AWS profile named ${JSON.stringify(name)}`, {
      hint: `Add [profile ${name}] to ${configFile}, or [${name}] to ${credentialsFile}.`,
    });
  }
  const settings = { ...inConfigFile, ...inCredentialsFile };
  const services = settings.services ? config.get(`services ${settings.services}`) : {};
  // Going on without it would send the requests to Amazon instead of the server that it names.
  if (!services) {
    throw new LfsError("config", `the AWS profile ${JSON.stringify(name)} names services that are not defined`, {
      hint: `Add [services ${settings.services}] to ${configFile}.`,
    });
  }
  const files = { config: configFile, credentials: credentialsFile };
  return { name, explicit: Boolean(named), settings, inCredentialsFile: inCredentialsFile ?? {}, services, files };
}
