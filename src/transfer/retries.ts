import type { LfsError } from "../base/errors.js";
import type { Config } from "../config/config.js";
import { settings } from "../config/settings.js";

const FIRST_DELAY_MS = 250;

/** How long to wait before the next attempt, after `retries` earlier ones. Undefined means giving up. */
export function retryDelay(config: Config, { retry }: LfsError, retries: number): number | undefined {
  if (!retry || retries >= Math.min(config.get(settings.maxRetries), retry.atMost ?? Number.POSITIVE_INFINITY))
    return undefined;
  if (retry.afterMs === undefined)
    return Math.min(FIRST_DELAY_MS * 2 ** retries, config.get(settings.maxRetryDelay) * 1000);
  return retry.afterMs <= config.get(settings.maxRetryTime) * 1000 ? retry.afterMs : undefined;
}
