import { LfsError } from "../base/errors.js";
import type { Context } from "../repository/context.js";
import type { Repository } from "../repository/repository.js";
import type { Output } from "./output.js";

export interface Flag {
  readonly type: "boolean" | "string" | "list";
  readonly short?: string;
  /** What a value is called in the help. */
  readonly value?: string;
  readonly help: string;
}

export type Flags = Readonly<Record<string, Flag>>;

type ValueOf<F extends Flag> = F["type"] extends "boolean" ? boolean : F["type"] extends "string" ? string : string[];
export type FlagValues<F extends Flags> = { readonly [Name in keyof F]?: ValueOf<F[Name]> };

export interface Invocation<F extends Flags = Flags> {
  readonly flags: FlagValues<F>;
  readonly args: readonly string[];
  readonly output: Output;
  /** The folder that the user is in, which need not be in a repository, and its configuration. */
  context(): Promise<Context>;
  repository(): Promise<Repository>;
  /** For the commands that describe the others. */
  loadCommand(name: string): Promise<Command>;
  loadAllCommands(): Promise<CommandList>;
}

/** A command's flags, its help, its manual page and its completions all come from this one value. */
export interface Command<F extends Flags = Flags> {
  readonly summary: string;
  /** What may follow the command's name, one form each. */
  readonly usage: readonly string[];
  /** Paragraphs. Lines that are indented keep their layout. */
  readonly description: string;
  readonly flags?: F;
  /** Lines to type, each with a sentence that says what it does. A command that only groups others needs none. */
  readonly examples?: Readonly<Record<string, string>>;
  /** Take every argument as it is, flags included. */
  readonly rawArguments?: boolean;
  readonly subcommands?: Readonly<Record<string, Command>>;
  /** Run by Git rather than by people. */
  readonly plumbing?: boolean;
  /** Resolves with the exit code, or nothing for 0. */
  run(invocation: Invocation<F>): Promise<number | undefined> | Promise<void>;
}

export type CommandList = ReadonlyArray<readonly [name: string, command: Command]>;

export function defineCommand<const F extends Flags = Record<never, Flag>>(command: Command<F>): Command {
  return command as unknown as Command;
}

/** A mistake in how a command was called. The codes are those that scripts know from the Go client. */
export class UsageError extends LfsError {
  readonly exitCode: number;

  constructor(message: string, exitCode = 2, hint?: string) {
    super("usage", message, { hint });
    this.exitCode = exitCode;
  }
}
