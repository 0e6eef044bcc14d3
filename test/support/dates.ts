import type { Folder } from "./sandbox.js";

/** The same folder, with commits dated that many days back. */
export function daysAgo(folder: Folder, days: number) {
  const date = new Date(Date.now() - days * 86_400_000).toISOString();
  return folder.with({ GIT_AUTHOR_DATE: date, GIT_COMMITTER_DATE: date });
}

/** Commits new random content under `path`, and returns it. */
export async function commitAsset(folder: Folder, path: string, days = 0) {
  const content = folder.asset(path);
  await daysAgo(folder, days).commit();
  return content;
}
