import { MAX_PARTS, partSizeFor, SMALLEST_PART } from "../../remote/s3/multipart.js";
import type { Stretch } from "../delta/plan.js";

// Where a multipart upload cuts its object.

export interface Part {
  readonly start: number;
  readonly end: number;
  /** Where the bucket should have these bytes already. */
  readonly copyOf?: { readonly key: string; readonly start: number } | undefined;
}

export function plainParts(size: number): Part[] {
  const partSize = partSizeFor(size);
  return Array.from({ length: Math.ceil(size / partSize) }, (_, i) => ({
    start: i * partSize,
    end: Math.min(size, (i + 1) * partSize),
  }));
}

/** Cuts a span into equal parts, none of which is shorter than `partSize` unless the span is. */
function cut({ start, end, copyOf }: Part, partSize: number): Part[] {
  const count = end > start ? Math.max(1, Math.floor((end - start) / partSize)) : 0;
  const at = (i: number): number => start + Math.floor(((end - start) * i) / count);
  return Array.from({ length: count }, (_, i) => ({
    start: at(i),
    end: at(i + 1),
    copyOf: copyOf && { key: copyOf.key, start: copyOf.start + at(i) - start },
  }));
}

/**
 * Parts that copy what they can of a plan whose paths are oids. Every part but the last has a least size, so a short
 * change takes some of the unchanged bytes after it along, and a short unchanged stretch is uploaded.
 */
export function partsCopying(plan: readonly Stretch[], size: number, keyOf: (oid: string) => string): Part[] {
  const least = Math.max(SMALLEST_PART, Math.ceil(size / (MAX_PARTS - 1)));
  const spans: Part[] = [];
  let covered = 0;
  for (const { start, length, from } of plan) {
    const [first, end] = [start === covered ? start : Math.max(start, covered + least), start + length];
    if (!from || end - first < (end === size ? 1 : least)) continue;
    spans.push(
      { start: covered, end: first },
      { start: first, end, copyOf: { key: keyOf(from.path), start: from.start + first - start } },
    );
    covered = end;
  }
  spans.push({ start: covered, end: size });
  return spans.flatMap((span) => cut(span, Math.max(least, partSizeFor(size))));
}
