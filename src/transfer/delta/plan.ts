import { type ChunkIndex, chunksIn, ENTRY_SIZE } from "../../formats/chunk-index.js";

/** A file that may have chunks in common with the one that is wanted. */
export interface OldFile {
  readonly path: string;
  readonly index: ChunkIndex;
}

/** A stretch of the new file. */
export interface Stretch {
  readonly start: number;
  readonly length: number;
  /** Where an old file has the same bytes. Without it, they have to be transferred. */
  readonly from?: { readonly path: string; readonly start: number } | undefined;
}

export interface PlanLimits {
  /** Two ranges with fewer bytes than this between them become one. */
  readonly minGap: number;
  /** The nearest ranges are merged until there are no more than this. */
  readonly maxRanges: number;
}

/** A lower limit on ranges would pay a megabyte or more for each request that it saves. */
const defaultLimits = (size: number): PlanLimits => ({ minGap: 1 << 16, maxRanges: 64 + Math.floor(size / 2 ** 20) });

/** Adds a stretch, as part of the last one if it goes on from there. */
function append(plan: Stretch[], next: Stretch): void {
  const last = plan.at(-1);
  const follows =
    last?.from && next.from
      ? last.from.path === next.from.path && last.from.start + last.length === next.from.start
      : !last?.from && !next.from;
  if (last && follows) plan[plan.length - 1] = { ...last, length: last.length + next.length };
  else plan.push(next);
}

/** A chunk of an old file. `entry` is its offset among the entries of that file's index. */
interface Place {
  readonly file: OldFile;
  readonly start: number;
  readonly entry: number;
}

function matchChunks(wanted: ChunkIndex, oldFiles: readonly OldFile[]): Stretch[] {
  // Only wanted chunks are remembered, so more old files take no more memory.
  const places = new Map<string, Place | undefined>();
  for (const { key } of chunksIn(wanted)) places.set(key, undefined);
  for (const file of oldFiles) {
    let entry = 0;
    for (const { key, start } of chunksIn(file.index)) {
      if (!places.get(key) && places.has(key)) places.set(key, { file, start, entry });
      entry += ENTRY_SIZE;
    }
  }
  const plan: Stretch[] = [];
  let next: Place | undefined;
  for (const { key, start, length } of chunksIn(wanted)) {
    // Padding repeats. Taking it from its first place each time would break an unchanged stretch into many.
    const goesOn = next?.file.index.entries.toString("latin1", next.entry, next.entry + ENTRY_SIZE) === key;
    const place: Place | undefined = goesOn ? next : places.get(key);
    append(plan, { start, length, from: place && { path: place.file.path, start: place.start } });
    next = place && { file: place.file, start: place.start + length, entry: place.entry + ENTRY_SIZE };
  }
  return plan;
}

function mergeRanges(plan: readonly Stretch[], { minGap, maxRanges }: PlanLimits): Stretch[] {
  const ranges = plan.filter(({ from }) => !from);
  const gaps = ranges
    .slice(1)
    .map((next, i) => {
      const { start, length } = ranges[i] as Stretch;
      return { start: start + length, length: next.start - start - length };
    })
    .sort((a, b) => a.length - b.length);
  const closed = new Set(
    gaps.filter(({ length }, rank) => length < minGap || rank < ranges.length - maxRanges).map(({ start }) => start),
  );
  const merged: Stretch[] = [];
  let isClosing = false;
  for (const { start, length, from } of plan) {
    if (!from) isClosing = closed.has(start + length);
    append(merged, { start, length, from: isClosing ? undefined : from });
  }
  return merged;
}

/** The stretches that make up the wanted file, in order. A chunk comes from where the one before it left off, or else from the first of the old files that has it. */
export function planDelta(
  wanted: ChunkIndex,
  oldFiles: readonly OldFile[],
  limits: PlanLimits = defaultLimits(wanted.size),
): Stretch[] {
  return mergeRanges(matchChunks(wanted, oldFiles), limits);
}

/** The bytes that need no transfer. */
export function reusedBytes(plan: readonly Stretch[]): number {
  return plan.reduce((sum, { length, from }) => sum + (from ? length : 0), 0);
}
