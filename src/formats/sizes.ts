const DECIMAL_UNITS = ["B", "KB", "MB", "GB", "TB", "PB"];

/** The bytes in a unit such as `kb` (1,000) or `MiB` (1,048,576). */
export function parseUnit(text: string): number | undefined {
  const match = /^(?:([kmgtp])(i?))?b?$/i.exec(text.trim());
  if (!match) return undefined;
  const [, prefix, binary] = match;
  return prefix ? (binary ? 1024 : 1000) ** ("kmgtp".indexOf(prefix.toLowerCase()) + 1) : 1;
}

/** Reads a size such as `500`, `1.5 GB` or `64KiB`. A comma may only group thousands: `1,5 GB` is not 15 GB. */
export function parseSize(text: string): number | undefined {
  const [, amount, unitName = ""] = /^\s*((?:[1-9]\d{0,2}(?:,\d{3})+|\d+)(?:\.\d*)?|\.\d+)(.*)$/s.exec(text) ?? [];
  const unit = parseUnit(unitName);
  if (!amount || !unit) return undefined;
  // In binary arithmetic, 4.1 million comes out a hair too small.
  return Math.floor(Number((Number(amount.replaceAll(",", "")) * unit).toFixed(3)));
}

/** In decimal units, with one decimal place below ten: `8 B`, `1.2 MB`, `35 GB`. */
export function formatSize(bytes: number): string {
  let power = 0;
  while (power < DECIMAL_UNITS.length - 1 && bytes >= 1000 ** (power + 1)) power++;
  return `${formatInUnit(bytes, 1000 ** power)} ${DECIMAL_UNITS[power]}`;
}

export function formatInUnit(bytes: number, unit: number): string {
  if (unit === 1) return String(Math.round(bytes));
  const amount = Math.floor((bytes / unit) * 10 + 0.5) / 10;
  if (amount < 10) return amount.toFixed(1);
  return String(roundHalfEven(amount));
}

/** An exact half goes to the even neighbour, as printf has it. */
export function roundHalfEven(value: number): number {
  return value % 1 === 0.5 ? 2 * Math.round(value / 2) : Math.round(value);
}

export function totalSize(objects: Iterable<{ readonly size: number }>): number {
  let total = 0;
  for (const { size } of objects) total += size;
  return total;
}
