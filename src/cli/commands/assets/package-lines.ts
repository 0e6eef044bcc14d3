import { plural } from "../../../base/names.js";
import type { GodotDetails, ListedPackage, SearchResult } from "../../../features/assets/index.js";
import { listLine } from "../../../features/assets/index.js";

// Packages are shown as lines that `install --file` reads: the request, and all else in a comment.

type Row = readonly [request: string, notes: ReadonlyArray<string | false | undefined>];

function withComments(rows: readonly Row[]): string[] {
  const width = rows.reduce((widest, [request]) => Math.max(widest, listLine(request).length), 0);
  return rows.map(([request, notes]) => {
    const comment = notes.filter(Boolean).join(", ");
    return comment ? `${listLine(request).padEnd(width)}  # ${comment}` : listLine(request);
  });
}

function godotNotes(godot: GodotDetails | undefined): Row[1] {
  if (!godot) return [];
  const { author, license, godotVersion } = godot;
  return [author && `by ${author}`, license, godotVersion && `Godot ${godotVersion}`];
}

export function resultLines(results: readonly SearchResult[]): string[] {
  const showsSource = new Set(results.map(({ source }) => source)).size > 1;
  return withComments(
    results.map(({ request, source, version, godot }) => [
      showsSource ? `${source}#${request}` : request,
      [godot && version, ...godotNotes(godot)],
    ]),
  );
}

export function installedLines(packages: readonly ListedPackage[]): string[] {
  return withComments(
    packages.map(({ request, version, godot, linked, files, changed, missing }) => [
      request,
      [
        version === undefined ? "version and source not recorded" : godot && version,
        ...godotNotes(godot),
        plural(files.length, linked ? "linked file" : "file"),
        changed.length > 0 && `${changed.length} changed`,
        missing.length > 0 && `${missing.length} missing`,
      ],
    ]),
  );
}
