import { setMaxListeners } from "node:events";
import { asLfsError, isExpected, LfsError, messageOf } from "../base/errors.js";
import type { OperationOptions } from "../base/progress.js";
import { ProgramGroup } from "../platform/program-group.js";
import { type Context, withPrograms } from "../repository/context.js";
import { type Repository, refreshStore } from "../repository/repository.js";

// The edge of the library. Each call gets a group for the programs that it starts, which its signal ends, and each
// failure leaves as an LfsError.

interface Shape {
  /** Which argument holds the options, counted from 0. */
  readonly optionsAt: number;
  /** It cannot be cancelled beyond some point, so a result counts even if the signal has come meanwhile. */
  readonly commits?: boolean;
}

const isContext = (value: unknown): value is Context => typeof value === "object" && value !== null && "git" in value;
const isRepository = (context: Context): context is Repository => "store" in context;

/** Any failure as an `LfsError`, with the original as its cause. */
function libraryError(error: unknown): LfsError {
  if (isExpected(error)) return asLfsError(error);
  if (!(error instanceof TypeError)) return new LfsError("program", messageOf(error), { cause: error });
  return new LfsError("usage", error.message, { cause: error, hint: "Check the arguments of the call." });
}

/** One call of an operation. */
class Call {
  readonly programs: ProgramGroup;
  readonly #args: readonly unknown[];
  readonly #optionsAt: number;
  readonly #thrownByCaller = new Set<unknown>();

  constructor(args: readonly unknown[], optionsAt: number) {
    const signal = (args[optionsAt] as OperationOptions | undefined)?.signal ?? undefined;
    if (signal !== undefined && typeof signal.throwIfAborted !== "function")
      throw libraryError(new TypeError("the signal is not an AbortSignal"));
    // Any number of calls may share a signal, and Node would print a warning at its eleventh listener.
    if (signal instanceof EventTarget) setMaxListeners(0, signal);
    this.programs = new ProgramGroup(signal);
    this.#args = args;
    this.#optionsAt = optionsAt;
  }

  /** The caller's arguments, in which a repository and the options carry this call's group. */
  arguments(): never[] {
    const args = [...this.#args];
    const [first] = args;
    if (isContext(first)) {
      if (isRepository(first)) refreshStore(first);
      args[0] = withPrograms({ ...first, warn: this.#watched(first.warn) }, this.programs);
    }
    const theirs = args[this.#optionsAt] ?? {};
    const options = Object.fromEntries(Object.entries(theirs).map(([key, value]) => [key, this.#watched(value)]));
    // The options may be an instance of a class, whose callbacks are its methods.
    args[this.#optionsAt] = Object.setPrototypeOf({ ...options, programs: this.programs }, theirs);
    return args as never[];
  }

  /** What the caller is to see. */
  failure(error: unknown): unknown {
    const { signal } = this.programs;
    if (signal?.aborted) return signal.reason;
    return this.#thrownByCaller.has(error) ? error : libraryError(error);
  }

  /** What a callback throws goes back to the caller as it is. */
  #watched<T>(value: T): T {
    if (typeof value !== "function") return value;
    return ((...args: unknown[]) => {
      try {
        return value(...args);
      } catch (error) {
        this.#thrownByCaller.add(error);
        throw error;
      }
    }) as T;
  }
}

function named<F>({ name }: { name: string }, wrapper: unknown): F {
  return Object.defineProperty(wrapper, "name", { value: name }) as F;
}

export function asyncCall<F extends (...args: never[]) => Promise<unknown>>(run: F, { optionsAt, commits }: Shape): F {
  return named(run, async (...args: unknown[]) => {
    const call = new Call(args, optionsAt);
    try {
      const result = await run(...call.arguments());
      // An operation that reports failures in its result may have taken the cancellation for one.
      if (!commits) call.programs.throwIfEnded();
      return result;
    } catch (error) {
      throw call.failure(error);
    } finally {
      await call.programs.close();
    }
  });
}

export function generatorCall<F extends (...args: never[]) => AsyncGenerator>(run: F, { optionsAt }: Shape): F {
  return named(run, async function* (...args: unknown[]) {
    const call = new Call(args, optionsAt);
    try {
      for await (const item of run(...call.arguments())) {
        call.programs.throwIfEnded();
        yield item;
      }
      call.programs.throwIfEnded();
    } catch (error) {
      throw call.failure(error);
    } finally {
      await call.programs.close();
    }
  });
}

export function syncCall<F extends (...args: never[]) => unknown>(run: F): F {
  return named(run, (...args: never[]) => {
    try {
      return run(...args);
    } catch (error) {
      throw libraryError(error);
    }
  });
}
