import { mkdtempSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { statIfPresent } from "../../platform/files.js";
import { runProgram } from "../../platform/programs.js";
import { SSH_CAN_MULTIPLEX, temporaryFolder } from "../../platform/system.js";
import type { Context } from "../../repository/context.js";
import type { SshTarget } from "../endpoint.js";
import { exitArguments } from "./command.js";

/** OpenSSH splits a ControlPath at spaces and expands `%` in it, and a socket's path ends at about a hundred bytes. */
const FIT_FOR_A_SOCKET = /^[\w./-]{1,60}$/;
const EXIT_WAIT_MS = 2000;

/** A private path for a shared connection. Undefined if there is no place for one: each session then logs in. */
export function reserveSocket(): string | undefined {
  if (!SSH_CAN_MULTIPLEX) return undefined;
  try {
    return join(
      mkdtempSync(join(FIT_FOR_A_SOCKET.test(temporaryFolder()) ? temporaryFolder() : "/tmp", "lfs-ssh-")),
      "socket",
    );
  } catch {
    return undefined;
  }
}

export async function releaseSocket(context: Context, target: SshTarget, socket: string): Promise<void> {
  // With the user's ControlPersist the master outlives its session, and nobody could reach it once the socket is gone.
  if (statIfPresent(socket)?.isSocket()) {
    const options = { stdio: "ignore", signal: AbortSignal.timeout(EXIT_WAIT_MS) } as const;
    await runProgram({ ...context, programs: undefined }, exitArguments(context, target, socket), options).catch(
      () => {},
    );
  }
  rmSync(dirname(socket), { recursive: true, force: true });
}
