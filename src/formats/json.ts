// Readers for untrusted JSON. Each gives a value of the type asked for, or undefined.

export type JsonRecord = Readonly<Record<string, unknown>>;

export function tryParseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function asRecord(value: unknown): JsonRecord | undefined {
  return typeof value === "object" && value !== null && !Array.isArray(value) ? (value as JsonRecord) : undefined;
}

export function asString(value: unknown): string | undefined {
  return typeof value === "string" ? value : undefined;
}

export function asNumber(value: unknown): number | undefined {
  return typeof value === "number" && Number.isFinite(value) ? value : undefined;
}

/** The records of an array. Anything else has none. */
export function asRecords(value: unknown): JsonRecord[] {
  return Array.isArray(value) ? value.filter(asRecord) : [];
}
