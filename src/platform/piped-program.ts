import { awaitedLater } from "../base/async.js";
import { type Bun, bun } from "./bun.js";
import { type Exit, exitOnBun, type ProgramContext, spawnOnBun, startProgram } from "./programs.js";

/** A program that is written to and read from while it runs. */
export interface PipedProgram {
  /** The program waits while this is not read. */
  readonly output: AsyncIterable<Buffer>;
  readonly exit: Promise<Exit>;
  /** Never waits and never fails. A program that stops reading is judged by its exit code. */
  write(bytes: Buffer): void;
  endInput(): void;
  /** Ends the program if it is still running, and closes its pipes. */
  stop(): void;
}

function pipeOnNode(context: ProgramContext, argv: readonly string[], signal: AbortSignal | undefined): PipedProgram {
  const { child, stdin, stdout, exit } = startProgram(context, argv, { signal });
  return {
    output: stdout,
    exit,
    write: (bytes) => void stdin.write(bytes),
    endInput: () => void stdin.end(),
    stop() {
      child.kill();
      stdin.destroy();
      stdout.destroy();
    },
  };
}

/** Bun reports a closed pipe by throwing, or by rejecting, depending on when it finds out. */
function ignoringFailure(call: () => unknown): void {
  awaitedLater(new Promise((resolve) => resolve(call())));
}

function pipeOnBun(runtime: Bun, context: ProgramContext, argv: readonly string[]): PipedProgram {
  const child = spawnOnBun(runtime, context, argv, "pipe");
  const reader = child.stdout.getReader();
  async function* output(): AsyncGenerator<Buffer> {
    for (let next = await reader.read(); !next.done; next = await reader.read())
      yield Buffer.from(next.value.buffer, next.value.byteOffset, next.value.byteLength);
  }
  const endInput = (): void => ignoringFailure(() => child.stdin.end());
  return {
    output: output(),
    exit: awaitedLater(exitOnBun(runtime, child)),
    write(bytes) {
      ignoringFailure(() => child.stdin.write(bytes));
      ignoringFailure(() => child.stdin.flush());
    },
    endInput,
    stop() {
      child.kill();
      endInput();
      ignoringFailure(() => reader.cancel());
    },
  };
}

export function pipeProgram(context: ProgramContext, argv: readonly string[], signal?: AbortSignal): PipedProgram {
  return bun && !signal && !context.programs ? pipeOnBun(bun, context, argv) : pipeOnNode(context, argv, signal);
}
