import { parseSize } from "../formats/sizes.js";

/** How the text of a value is read. */
export interface ValueType<T> {
  /** Completes "it must be …". */
  readonly description: string;
  /** Undefined if the text cannot be read. Null is a key that was written without `=`. */
  parse(text: string | null): T | undefined;
}

export interface Setting<T> {
  /** A `<name>` in it stands for the name of a remote, an agent or an extension. */
  readonly key: string;
  readonly type: ValueType<NonNullable<T>>;
  readonly default: T;
  readonly help: string;
  /** A variable that outranks the key. */
  readonly env?: string;
  /** Whether `section.<url>.name` sets it for some URLs only. */
  readonly perUrl?: boolean;
  /** Whether a repository's `.lfsconfig` may set it. */
  readonly shareable?: boolean;
  /** Whether a value that cannot be read stops the command, because the default could delete more than was meant. */
  readonly strict?: boolean;
}

type Details = Omit<Setting<unknown>, "key" | "type" | "default">;

export function setting<T>(
  key: string,
  type: ValueType<NonNullable<T>>,
  fallback: NoInfer<T>,
  details: Details,
): Setting<T> {
  return { key, type, default: fallback, ...details };
}

/** A setting that has no value unless the user gives one. */
export function optional<T>(key: string, type: ValueType<NonNullable<T>>, details: Details): Setting<T | undefined> {
  return { key, type, default: undefined, ...details };
}

export const text: ValueType<string> = { description: "text", parse: (value) => value ?? "" };

export const boolean: ValueType<boolean> = {
  description: "true or false",
  parse(value) {
    if (value === null || /^(true|yes|on|t|-?0*[1-9]\d*)$/i.test(value)) return true;
    return /^(false|no|off|f|0+|)$/i.test(value) ? false : undefined;
  },
};

export function integer(least: number): ValueType<number> {
  return {
    description: `a whole number, ${least} or more`,
    parse: (value) =>
      /^[-+]?\d{1,15}$/.test(value?.trim() ?? "") && Number(value) >= least ? Number(value) : undefined,
  };
}

export const daysOrNever: ValueType<number> = {
  description: "a number of days, or never",
  parse: (value) => (value?.toLowerCase() === "never" ? Number.POSITIVE_INFINITY : integer(0).parse(value)),
};

export const size: ValueType<number> = {
  description: "a size such as 500KB or 5MB",
  parse: (value) => parseSize(value ?? ""),
};

export function splitList(value: string): string[] {
  return value
    .split(",")
    .map((item) => item.trim())
    .filter(Boolean);
}

export const list: ValueType<readonly string[]> = {
  description: "a list with commas",
  parse: (value) => splitList(value ?? ""),
};

export function oneOf<const T extends string>(...choices: T[]): ValueType<T> {
  return {
    description: `one of ${choices.join(", ")}`,
    parse: (value) => choices.find((choice) => choice.toLowerCase() === value?.toLowerCase()),
  };
}
