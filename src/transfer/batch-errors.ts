import { LfsError } from "../base/errors.js";
import { type Action, type BatchObject, type Direction, isExpired } from "../formats/batch.js";
import type { LfsFile } from "../formats/pointer.js";
import { statusFailure } from "../remote/http/failures.js";

export const NOT_PUSHED_HINT = "Whoever committed the file can upload it with: git lfs push --all origin";

/** Why an object that was given no action has failed. Undefined for an upload that the server does not need. */
export function batchErrorOf(
  { oid }: LfsFile,
  answer: BatchObject | undefined,
  direction: Direction,
  unrequested: BatchObject | undefined,
): LfsError | undefined {
  if (!answer) {
    const instead = unrequested ? `. [${unrequested.oid}] The server returned an unknown OID.` : "";
    return new LfsError("protocol", `the server's batch reply leaves this object out${instead}`, {
      hint: "This is a fault of the server. Try again, and tell its owner if it stays.",
    });
  }
  if (!answer.error && direction === "upload") return undefined;
  const { code, message } = answer.error ?? { code: 404, message: "The server offers no download" };
  const failure = statusFailure(code, `[${oid}] [${code}] ${message}`);
  const lost = direction === "download" && failure.code === "object-missing";
  return failure.reworded(failure.message, {
    hint: lost ? NOT_PUSHED_HINT : failure.hint,
    retry: failure.retry && { atMost: 2 },
  });
}

/**
 * Whether a link that looks expired may be good all the same. If the server's own clock says that it is not, only a
 * link with its own authorization is left for storage to judge: any other would go out with the user's login, which
 * a refusal erases from the credential helper.
 */
function mayBeLive(
  { expiresAt = 0, expiresByDate, header }: Action,
  { answeredAt, authenticated }: BatchObject,
): boolean {
  if (expiresAt > Date.now()) return true;
  if (!expiresByDate) return false;
  if (answeredAt === undefined || expiresAt > answeredAt) return true;
  return authenticated || Object.keys(header).some((name) => name.toLowerCase() === "authorization");
}

/** Why a link is not worth a try. One that looks expired is replaced first, as that is cheaper than a refused transfer. */
export function expiredActionError(
  action: Action,
  answer: BatchObject,
  direction: Direction,
  isReplacement: boolean,
): LfsError | undefined {
  if (!isExpired(action) || (isReplacement && mayBeLive(action, answer))) return undefined;
  const { expiresAt = 0 } = action;
  const message = `LFS: action "${direction}" expires at ${new Date(expiresAt).toISOString()}`;
  return new LfsError("server", message, { retry: { atMost: 4 } });
}
