import { LfsError } from "../../base/errors.js";
import type { AwsSection } from "../../formats/aws-ini.js";
import { type Credentials, type IssuedKeys, renewedCredentials } from "./keys.js";
import { type Profile, userPath } from "./profile.js";
import { type Caller, SdkRequests } from "./sdk-requests.js";

// The credentials that take a request to a service, which the AWS SDK makes.

type Sdk = typeof import("@aws-sdk/credential-providers");
type Issue = (sdk: Sdk, requests: SdkRequests, signal: AbortSignal | undefined) => Promise<IssuedKeys>;

const ignore = (): void => {};
/** Without one, the SDK writes to the console. */
const logger = { debug: ignore, info: ignore, warn: ignore, error: ignore };

function loadSdk(): Promise<Sdk> {
  // Its warning on Node 20 is about later releases than the one that is built in. It has no other switch.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= "true";
  return import("@aws-sdk/credential-providers");
}

/** Only the first line is shown: the rest may quote the request, with its session token. */
function reasonOf(error: unknown): string {
  const { message, Code: code } = error as { message?: string; Code?: string };
  return `${code ? `${code}: ` : ""}${String(message).split("\n", 1)[0]}`.slice(0, 500);
}

/** Each renewal makes a new provider, because an old one would answer from its cache. */
function fromSdk(caller: Caller, source: string, hint: string, issue: Issue): Credentials {
  return renewedCredentials(source, async (signal) => {
    caller.context.trace(`s3: asking for credentials from ${source}`);
    const requests = new SdkRequests(caller, signal);
    try {
      return await issue(await loadSdk(), requests, signal);
    } catch (error) {
      signal?.throwIfAborted();
      const problem = `cannot get AWS credentials from ${source}`;
      if (requests.failure) throw requests.failure.reworded(`${problem}: ${requests.failure.message}`);
      throw error instanceof LfsError ? error : new LfsError("login", `${problem}: ${reasonOf(error)}`, { hint });
    }
  });
}

export function singleSignOn(caller: Caller, { name, files }: Profile): Credentials {
  const source = `the single sign-on of the profile ${JSON.stringify(name)}`;
  return fromSdk(caller, source, `Log in with \`aws sso login --profile ${name}\`.`, ({ fromSSO }, requests) =>
    fromSSO({
      profile: name,
      configFilepath: files.config,
      filepath: files.credentials,
      ignoreCache: true,
      clientConfig: requests.forSso(),
    })(),
  );
}

const sessionName = (role: AwsSection): string => role.role_session_name || `git-lfs-${Date.now()}`;
const duration = (role: AwsSection): number => Number(role.duration_seconds) || 3600;

export function assumedRole(caller: Caller, role: AwsSection, base: Credentials): Credentials {
  const hint = `The role must trust the credentials from ${base.source}, which need sts:AssumeRole.`;
  return fromSdk(caller, `the role ${role.role_arn}`, hint, async ({ fromTemporaryCredentials }, requests, signal) => {
    const { sessionToken, ...keys } = await base.current(signal);
    return fromTemporaryCredentials({
      masterCredentials: { ...keys, ...(sessionToken && { sessionToken }) },
      params: {
        RoleArn: role.role_arn,
        RoleSessionName: sessionName(role),
        DurationSeconds: duration(role),
        ExternalId: role.external_id,
      },
      clientConfig: requests.forSts(),
    })();
  });
}

export function webIdentity(caller: Caller, role: AwsSection, tokenFile: string): Credentials {
  const hint = `Check that ${tokenFile} holds a current token, and that the role trusts its issuer.`;
  return fromSdk(caller, `the role ${role.role_arn}`, hint, ({ fromTokenFile }, requests) =>
    fromTokenFile({
      webIdentityTokenFile: userPath(caller.context, tokenFile),
      roleArn: role.role_arn ?? "",
      roleSessionName: sessionName(role),
      durationSeconds: duration(role),
      clientConfig: requests.forSts(),
    })(),
  );
}

/** Undefined unless the variables say where to ask. */
export function containerRole(caller: Caller): Credentials | undefined {
  const { env } = caller.context;
  // Left undefined, each would be filled in from the process's variables.
  const options = {
    awsContainerCredentialsRelativeUri: env.AWS_CONTAINER_CREDENTIALS_RELATIVE_URI ?? "",
    awsContainerCredentialsFullUri: env.AWS_CONTAINER_CREDENTIALS_FULL_URI ?? "",
    awsContainerAuthorizationToken: env.AWS_CONTAINER_AUTHORIZATION_TOKEN ?? "",
    awsContainerAuthorizationTokenFile: env.AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE ?? "",
  };
  if (!options.awsContainerCredentialsRelativeUri && !options.awsContainerCredentialsFullUri) return undefined;
  const hint = "Check the AWS_CONTAINER_ variables, and that the task or the pod has a role.";
  return fromSdk(caller, "the container's role", hint, ({ fromHttp }) =>
    fromHttp({ ...options, maxRetries: 1, logger })(),
  );
}

/** Undefined if the variables forbid it. */
export function instanceRole(caller: Caller): Credentials | undefined {
  const { context, profile } = caller;
  if (context.env.AWS_EC2_METADATA_DISABLED?.toLowerCase() === "true") return undefined;
  const address = context.env.AWS_EC2_METADATA_SERVICE_ENDPOINT || profile.settings.ec2_metadata_service_endpoint;
  // The SDK cannot be handed an address, and would ask the standard one instead of this.
  if (address && address !== process.env.AWS_EC2_METADATA_SERVICE_ENDPOINT) {
    throw new LfsError("config", `the instance metadata address ${address} is not in the process's own variables`, {
      hint: "Set AWS_EC2_METADATA_SERVICE_ENDPOINT to it before the program starts.",
    });
  }
  const hint = "Check that this is an EC2 instance with a role. From a container, its hop limit must be 2 or more.";
  return fromSdk(caller, "the instance's role", hint, ({ fromInstanceMetadata }) =>
    fromInstanceMetadata({ maxRetries: 1, logger })(),
  );
}
