import { LfsError } from "../base/errors.js";
import { type Action, type Direction, isExpired, type Offer } from "../formats/batch.js";
import type { LfsFile } from "../formats/pointer.js";
import { statusFailure } from "../remote/http/failures.js";

/** Why an object that was offered no action has failed. Undefined for an upload that the server does not need. */
export function refusalOf(
  { oid }: LfsFile,
  offer: Offer | undefined,
  direction: Direction,
  stranger: Offer | undefined,
): LfsError | undefined {
  if (!offer) {
    const instead = stranger ? `. [${stranger.oid}] The server returned an unknown OID.` : "";
    return new LfsError("protocol", `the server's batch reply leaves this object out${instead}`, {
      hint: "This is a fault of the server. Try again, and tell its owner if it stays.",
    });
  }
  if (!offer.error && direction === "upload") return undefined;
  const { code, message } = offer.error ?? { code: 404, message: "The server offers no download" };
  const failure = statusFailure(code, `[${oid}] [${code}] ${message}`);
  const lost = direction === "download" && failure.code === "object-missing";
  return failure.reworded(failure.message, {
    hint: lost ? "Whoever committed the file can upload it with: git lfs push --all origin" : failure.hint,
    retry: failure.retry && { atMost: 2 },
  });
}

/** Why a link is not worth a try. When its replacement looks expired too, it is the clocks that disagree. */
export function expiryOf(action: Action, direction: Direction, isReplacement: boolean): LfsError | undefined {
  const { expiresAt = 0, expiresByDate } = action;
  if (!isExpired(action) || (isReplacement && (expiresByDate || expiresAt > Date.now()))) return undefined;
  const message = `LFS: action "${direction}" expires at ${new Date(expiresAt).toISOString()}`;
  return new LfsError("server", message, { retry: { atMost: 4 } });
}
