import { LfsError } from "../../base/errors.js";
import type { AwsSection } from "../../formats/aws-ini.js";
import type { Env } from "../../platform/programs.js";
import { fromProcess } from "./credential-process.js";
import { type Credentials, fixedCredentials } from "./keys.js";
import { type Profile, readProfile } from "./profile.js";
import { assumedRole, containerRole, instanceRole, singleSignOn, webIdentity } from "./providers.js";
import type { Caller } from "./sdk-requests.js";

// Which source of credentials the user has chosen. The SDK's own chain is not used: it reads only the process's
// variables, and ends by trying the instance metadata address, whether or not anyone asked for that.

/** By the value of `credential_source`, in lower case. */
const NAMED_SOURCES = new Map<string, (caller: Caller) => Credentials | undefined>([
  ["environment", ({ context }) => keysInEnvironment(context.env)],
  ["ecscontainer", containerRole],
  ["ec2instancemetadata", instanceRole],
]);

const describe = ({ name }: Profile): string => `the profile ${JSON.stringify(name)}`;

function keysInEnvironment(env: Env): Credentials | undefined {
  const {
    AWS_ACCESS_KEY_ID: accessKeyId,
    AWS_SECRET_ACCESS_KEY: secretAccessKey,
    AWS_SESSION_TOKEN: sessionToken,
  } = env;
  return fixedCredentials("the environment", { accessKeyId, secretAccessKey, sessionToken });
}

function keysInSection(profile: Profile, section: AwsSection): Credentials | undefined {
  const {
    aws_access_key_id: accessKeyId,
    aws_secret_access_key: secretAccessKey,
    aws_session_token: sessionToken,
  } = section;
  return fixedCredentials(describe(profile), { accessKeyId, secretAccessKey, sessionToken });
}

function webIdentityInEnvironment(caller: Caller): Credentials | undefined {
  const { AWS_WEB_IDENTITY_TOKEN_FILE: file, AWS_ROLE_ARN: arn, AWS_ROLE_SESSION_NAME: session } = caller.context.env;
  return file && arn ? webIdentity(caller, { role_arn: arn, role_session_name: session }, file) : undefined;
}

function fromNamedSource(caller: Caller, profile: Profile): Credentials | undefined {
  const name = profile.settings.credential_source;
  if (!name) return undefined;
  const found = NAMED_SOURCES.get(name.toLowerCase())?.(caller);
  if (found) return found;
  throw new LfsError("config", `${describe(profile)} has the credential_source ${name}, which gives no credentials`, {
    hint: "Environment needs AWS_ACCESS_KEY_ID, and EcsContainer needs AWS_CONTAINER_CREDENTIALS_RELATIVE_URI or _FULL_URI. Ec2InstanceMetadata needs AWS_EC2_METADATA_DISABLED not to be true.",
  });
}

/** `visited` names the profiles whose roles have led here. */
function fromSourceProfile(caller: Caller, name: string, visited: readonly string[]): Credentials | undefined {
  const profile = readProfile(caller.context, name);
  // A profile may name itself, to assume its role with its own keys.
  const keys = keysInSection(profile, profile.settings);
  if (keys || !visited.includes(name)) return keys ?? fromProfile(caller, profile, visited);
  throw new LfsError("config", `the AWS profiles go in a circle: ${[...visited, name].join(", ")}`, {
    hint: "Make source_profile lead to a profile that has credentials of its own.",
  });
}

function fromRole(caller: Caller, profile: Profile, visited: readonly string[]): Credentials {
  const { settings, name } = profile;
  if (settings.web_identity_token_file) return webIdentity(caller, settings, settings.web_identity_token_file);
  if (settings.mfa_serial) {
    throw new LfsError("config", `${describe(profile)} needs a code from an MFA device, which takes the AWS CLI`, {
      hint: `Use another profile, with: credential_process = aws configure export-credentials --profile ${name}`,
    });
  }
  const base = settings.source_profile
    ? fromSourceProfile(caller, settings.source_profile, [...visited, name])
    : fromNamedSource(caller, profile);
  if (base) return assumedRole(caller, settings, base);
  throw new LfsError("config", `${describe(profile)} has a role, but no credentials to assume it with`, {
    hint: "Give it a source_profile that has credentials, a credential_source or a web_identity_token_file.",
  });
}

function fromProfile(caller: Caller, profile: Profile, visited: readonly string[]): Credentials | undefined {
  const { settings } = profile;
  if (settings.role_arn) return fromRole(caller, profile, visited);
  if (settings.sso_session || settings.sso_start_url) return singleSignOn(caller, profile);
  const command = settings.credential_process;
  return (
    keysInSection(profile, profile.inCredentialsFile) ??
    (command
      ? fromProcess(caller.context, `the credential_process of ${describe(profile)}`, command)
      : (keysInSection(profile, settings) ?? fromNamedSource(caller, profile)))
  );
}

/** Makes no request yet. Undefined leaves the requests anonymous. */
export function findCredentials(caller: Caller): Credentials | undefined {
  const { context, profile } = caller;
  if (profile.explicit) return fromProfile(caller, profile, []);
  return (
    keysInEnvironment(context.env) ??
    fromProfile(caller, profile, []) ??
    webIdentityInEnvironment(caller) ??
    containerRole(caller) ??
    (context.env.AWS_EC2_METADATA_DISABLED?.toLowerCase() === "false" ? instanceRole(caller) : undefined)
  );
}
