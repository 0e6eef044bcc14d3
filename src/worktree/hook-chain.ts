import { chmodSync, readFileSync, readlinkSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { fsPath } from "../base/names.js";
import { listIfPresent, lstatIfPresent, removeIfPresent, writeFileAtomic } from "../platform/files.js";

// Another tool's hook is kept beside ours as `<hook>-chained-<number>`. In the same folder a relative link still leads
// where it did, and without a dot no interpreter takes the suffix for a file type.

/**
 * A hook that runs Git LFS and then each kept hook. Hook managers find their work from the name and the folder in `$0`,
 * and no file but this one can have both. So a kept hook runs from a folder of links beside the real one, where its name,
 * its neighbours and the folders above it are all as they were.
 */
export function chainScript(name: string): string {
  return `#!/bin/sh
# Runs Git LFS, then each ${name}-chained-* in this folder. \`git lfs uninstall hooks\` undoes this.
hook=${name}
# A chained tool may have kept a copy of this script under another name, and call it.
[ "\${0##*/}" != "$hook" ] && [ "$GIT_LFS_CHAINED_HOOK" = "$hook" ] && exit 0
folder=$(CDPATH= cd -P -- "$(dirname -- "$0")" && pwd) || exit 2
input= view= put_back=: result=0
trap 'rm -rf -- \${input:+"$input"} \${view:+"$view"}' EXIT
trap 'exit 130' HUP INT TERM
input=$(mktemp) && { [ -t 0 ] || cat >"$input"; } || exit 2

git lfs ${name} "$@" <"$input" || result=$?

# Each hook runs under its own name, in a folder of links that stands in for this one.
make_view() {
  view=$(mktemp -d "$folder.lfs-XXXXXX" 2>/dev/null || mktemp -d) && echo '*' >"$view/.gitignore" || return
  ln -s -- "$1" "$view/$hook" || return
  # In Git for Windows, ln makes copies. Only what the hook has changed in them may go back.
  [ -L "$view/$hook" ] && put_back='mv -f' || put_back='cp -Rpu'
  set --
  for entry in "$folder"/* "$folder"/.[!.]*; do
    case \${entry##*/} in "$hook" | "$hook"-chained-* | .gitignore) ;; *) [ -e "$entry" ] && set -- "$@" "$entry" ;; esac
  done
  [ $# = 0 ] || ln -s -- "$@" "$view"
}
drop_view() {
  for entry in "$view"/* "$view"/.[!.]*; do
    case \${entry##*/} in "$hook" | .gitignore) ;; *) [ -e "$entry" ] && [ ! -L "$entry" ] && $put_back -- "$entry" "$folder" ;; esac
  done
  rm -rf -- "$view"
}
for chained in "$folder/$hook"-chained-*; do
  case \${chained##*-} in *[!0-9]*) continue ;; esac
  [ -f "$chained" ] && [ -x "$chained" ] || continue
  make_view "$chained" && GIT_LFS_CHAINED_HOOK=$hook "$view/$hook" "$@" <"$input" || result=$?
  [ -z "$view" ] || drop_view
done
[ "$result" = 0 ] || exit "$result"
`;
}

/** Whether this is the script that the first release wrote, which did not expect `ln` to copy. */
export function isEarlierChainScript(name: string, text: string): boolean {
  const earlier = chainScript(name)
    .replace(/^ {2}# In Git for Windows.*\n.*\n/m, "")
    .replace(" put_back=:", "")
    .replace("$put_back", "mv -f");
  return text === earlier;
}

function numberOf(kept: string): number {
  return Number(kept.slice(kept.lastIndexOf("-") + 1));
}

interface HookPlace {
  readonly name: string;
  readonly path: string;
}

/** The hooks that are kept for this one, oldest first. */
export function keptHooks({ name, path }: HookPlace): string[] {
  const pattern = new RegExp(`^${name}-chained-\\d+$`);
  return listIfPresent(dirname(path))
    .filter((entry) => pattern.test(entry))
    .map((entry) => join(dirname(path), entry))
    .sort((a, b) => numberOf(a) - numberOf(b));
}

function identityOf(path: string): string {
  return lstatIfPresent(path)?.isSymbolicLink()
    ? `link ${readlinkSync(fsPath(path), "latin1")}`
    : `file ${readFileSync(fsPath(path), "latin1")}`;
}

/** Copies the hook to the end of its chain. Moving it would leave a moment in which a push ran no hook. */
export function keepHook(hook: HookPlace): void {
  const { name, path } = hook;
  const stats = lstatIfPresent(path);
  if (!stats) return;
  const earlier = keptHooks(hook);
  const number = Math.max(0, ...earlier.map(numberOf)) + 1;
  // Padded, because the script takes them in the order of their names.
  const kept = join(dirname(path), `${name}-chained-${String(number).padStart(3, "0")}`);
  if (stats.isSymbolicLink()) symlinkSync(readlinkSync(fsPath(path), "buffer"), fsPath(kept));
  else {
    writeFileAtomic(kept, readFileSync(fsPath(path)), stats.mode & 0o7777);
    chmodSync(fsPath(kept), stats.mode & 0o7777);
  }
  // A tool that has only written the same hook again must not run twice.
  for (const other of earlier) if (identityOf(other) === identityOf(kept)) removeIfPresent(other);
}
