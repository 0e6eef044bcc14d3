/** The files that Git and Git LFS read from a commit or a checkout with no filter, so that a pointer would break them. */
export const OWN_FILES: readonly string[] = [".gitattributes", ".gitignore", ".gitmodules", ".lfsconfig", ".mailmap"];

export function isOwnFile(path: string): boolean {
  return OWN_FILES.includes(path.slice(path.lastIndexOf("/") + 1));
}
