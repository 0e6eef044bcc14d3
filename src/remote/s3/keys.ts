import { LfsError } from "../../base/errors.js";

export interface Keys {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken: string | undefined;
}

/** Keys as their source gives them, before they are checked. */
export interface IssuedKeys {
  readonly accessKeyId: string | undefined;
  readonly secretAccessKey: string | undefined;
  readonly sessionToken?: string | undefined;
  readonly expiration?: Date | undefined;
}

export interface Credentials {
  /** Where they come from, for messages. */
  readonly source: string;
  current(signal: AbortSignal | undefined): Promise<Keys>;
  /** Says that the server found these keys expired. Returns whether others can be had. */
  expired(keys: Keys): boolean;
}

const RENEWAL_MARGIN_MS = 5 * 60_000;

function checkedKeys(source: string, issued: IssuedKeys): Keys {
  const values = [issued.accessKeyId, issued.secretAccessKey, issued.sessionToken];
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

/** Undefined if neither half of a key is given. */
export function fixedCredentials(source: string, issued: IssuedKeys): Credentials | undefined {
  if (!issued.accessKeyId && !issued.secretAccessKey) return undefined;
  const keys = checkedKeys(source, issued);
  return { source, current: async () => keys, expired: () => false };
}

/** Asks for keys when they are first needed, and again shortly before they expire. A refusal is final. */
export function renewedCredentials(
  source: string,
  issue: (signal: AbortSignal | undefined) => Promise<IssuedKeys>,
): Credentials {
  let latest: Promise<Keys> | undefined;
  let lease: { keys: Keys; renewAt: number } | undefined;

  async function renew(signal: AbortSignal | undefined): Promise<Keys> {
    const issued = await issue(signal).catch((error) => {
      if (signal?.aborted || (error instanceof LfsError && error.retry)) latest = undefined;
      throw error;
    });
    const keys = checkedKeys(source, issued);
    const lifeMs = Number(issued.expiration) - Date.now();
    // Keys that look expired on arrival may show only a wrong clock, so the server is left to judge them.
    const keptMs = lifeMs > 0 ? Math.max(lifeMs / 2, lifeMs - RENEWAL_MARGIN_MS) : Number.POSITIVE_INFINITY;
    lease = { keys, renewAt: Date.now() + keptMs };
    return keys;
  }

  return {
    source,
    current(signal) {
      if (lease && lease.renewAt <= Date.now()) latest = lease = undefined;
      latest ??= renew(signal);
      return latest;
    },
    expired(keys) {
      if (lease?.keys === keys) lease.renewAt = 0;
      return true;
    },
  };
}
