import { isSwitchedOn } from "../base/trace.js";
import type { Context } from "../repository/context.js";

/** The trace of an adapter's steps, which needs GIT_TRANSFER_TRACE as well as GIT_TRACE. */
export function stepTrace({ env, trace }: Context): (message: string) => void {
  return isSwitchedOn(env.GIT_TRANSFER_TRACE) ? (message) => trace(`xfer: ${message}`) : () => {};
}
