import { LfsError } from "../../base/errors.js";
import type { Env } from "../../platform/programs.js";
import { displayUrl } from "../http/message.js";
import type { Profile } from "./profile.js";

/** Which server holds the buckets. */
export interface Service {
  /** Undefined for Amazon's own. */
  readonly endpoint: URL | undefined;
  readonly region: string;
  readonly style: string | undefined;
}

/** One label, so that it can neither leave the endpoint's domain nor fall outside its wildcard certificate. */
const HOST_LABEL = /^(?!xn--)[a-z0-9][a-z0-9-]{1,61}[a-z0-9]$/;

export function isRegion(text: string): boolean {
  return /^[\w-]{1,63}$/.test(text);
}

/** `service` is named as in the config file, such as `s3` or `sso_oidc`. */
export function configuredEndpoint(env: Env, { settings, services }: Profile, service: string): URL | undefined {
  const id = service.toUpperCase();
  const ignored = env.AWS_IGNORE_CONFIGURED_ENDPOINT_URLS || settings.ignore_configured_endpoint_urls;
  if (ignored?.toLowerCase() === "true") return undefined;
  const text =
    env[`AWS_ENDPOINT_URL_${id}`] ||
    env.AWS_ENDPOINT_URL ||
    services[`${service}.endpoint_url`] ||
    settings[`${service}.endpoint_url`] ||
    settings.endpoint_url;
  if (!text) return undefined;
  if (/^https?:\/\//i.test(text) && URL.canParse(text)) return new URL(text);
  throw new LfsError("config", `the ${id} endpoint ${JSON.stringify(displayUrl(text))} is not an HTTP or HTTPS URL`, {
    hint: `Correct AWS_ENDPOINT_URL_${id}, AWS_ENDPOINT_URL or the profile's endpoint_url.`,
  });
}

export function findService(env: Env, profile: Profile): Service {
  const region = env.AWS_REGION || env.AWS_DEFAULT_REGION || profile.settings.region || "us-east-1";
  if (!isRegion(region)) {
    throw new LfsError("config", `${JSON.stringify(region)} is not the name of a region`, {
      hint: "Correct AWS_REGION, AWS_DEFAULT_REGION or the profile's region.",
    });
  }
  return { endpoint: configuredEndpoint(env, profile, "s3"), region, style: profile.settings["s3.addressing_style"] };
}

/** The URL that a bucket's keys are appended to, after a slash. */
export function bucketUrl({ endpoint, region, style }: Service, bucket: string): string {
  const domain = region.startsWith("cn-") ? "amazonaws.com.cn" : "amazonaws.com";
  const { protocol, host, hostname, pathname } = endpoint ?? new URL(`https://s3.${region}.${domain}`);
  const path = pathname.replace(/\/+$/, "");
  const wantsHost = endpoint ? style === "virtual" : style !== "path";
  const inHost = wantsHost && HOST_LABEL.test(bucket) && !/^(\[|[\d.]+$)/.test(hostname);
  return inHost ? `${protocol}//${bucket}.${host}${path}` : `${protocol}//${host}${path}/${bucket}`;
}
