import type { AssetStatus } from "../../../features/assets/index.js";
import { formatSize } from "../../../formats/sizes.js";

/** What the entry's game shows beside it. Godot's manifests say nothing more. */
function detailsOf({ size, chunk, revision, author, license }: AssetStatus): string[] {
  if (chunk !== undefined) return [formatSize(size), chunk < 0 ? "no chunk" : `chunk ${chunk}`];
  if (revision === undefined) return [];
  return [size ? formatSize(size) : "", `revision ${revision}`, author ? `by ${author}` : "", license ?? ""];
}

/** A line for each entry, in columns. */
export function entryLines(entries: readonly AssetStatus[]): string[] {
  const rows = entries.map((entry) => {
    const { state, path, name } = entry;
    return [`${state.padEnd(9)} ${path}${path.endsWith(name) ? "" : ` (${name})`}`, ...detailsOf(entry)];
  });
  const widths: number[] = [];
  for (const row of rows) for (const [i, cell] of row.entries()) widths[i] = Math.max(widths[i] ?? 0, cell.length);
  return rows.map((row) =>
    row
      .map((cell, i) => cell.padEnd(widths[i] ?? 0))
      .join("  ")
      .trimEnd(),
  );
}
