#!/bin/sh
# Runs Git LFS, then each pre-push-chained-* in this folder. `git lfs uninstall hooks` undoes this.
hook=pre-push
# A chained tool may have kept a copy of this script under another name, and call it.
[ "${0##*/}" != "$hook" ] && [ "$GIT_LFS_CHAINED_HOOK" = "$hook" ] && exit 0
folder=$(CDPATH= cd -P -- "$(dirname -- "$0")" && pwd) || exit 2
input= view= result=0
trap 'rm -rf -- ${input:+"$input"} ${view:+"$view"}' EXIT
trap 'exit 130' HUP INT TERM
input=$(mktemp) && { [ -t 0 ] || cat >"$input"; } || exit 2

git lfs pre-push "$@" <"$input" || result=$?

# Each hook runs under its own name, in a folder of links that stands in for this one.
make_view() {
  view=$(mktemp -d "$folder.lfs-XXXXXX" 2>/dev/null || mktemp -d) && echo '*' >"$view/.gitignore" || return
  ln -s -- "$1" "$view/$hook" || return
  set --
  for entry in "$folder"/* "$folder"/.[!.]*; do
    case ${entry##*/} in "$hook" | "$hook"-chained-* | .gitignore) ;; *) [ -e "$entry" ] && set -- "$@" "$entry" ;; esac
  done
  [ $# = 0 ] || ln -s -- "$@" "$view"
}
drop_view() {
  for entry in "$view"/* "$view"/.[!.]*; do
    case ${entry##*/} in "$hook" | .gitignore) ;; *) [ -e "$entry" ] && [ ! -L "$entry" ] && mv -f -- "$entry" "$folder" ;; esac
  done
  rm -rf -- "$view"
}
for chained in "$folder/$hook"-chained-*; do
  case ${chained##*-} in *[!0-9]*) continue ;; esac
  [ -f "$chained" ] && [ -x "$chained" ] || continue
  make_view "$chained" && GIT_LFS_CHAINED_HOOK=$hook "$view/$hook" "$@" <"$input" || result=$?
  [ -z "$view" ] || drop_view
done
[ "$result" = 0 ] || exit "$result"
