#!/bin/sh
# Adds, pushes and clones a file with the git-lfs in the folder $1, in a temporary folder with its own HOME.
set -eux
HOME=$(mktemp -d)
export HOME PATH="$1:$PATH" GIT_CONFIG_NOSYSTEM=1
cd "$HOME"

git lfs version | grep git-lfs-ts
git lfs install
git init --bare --initial-branch=main origin.git
git init --initial-branch=main work
head -c 3000000 /dev/urandom >work/asset.bin
git -C work lfs track '*.bin'
git -C work add .
git -C work -c user.name=Test -c user.email=test@example.invalid commit --message 'Add a file'
git -C work cat-file blob HEAD:asset.bin | grep '^oid sha256:'
git -C work remote add origin "$HOME/origin.git"
git -C work push origin main
git clone origin.git copy
cmp work/asset.bin copy/asset.bin
