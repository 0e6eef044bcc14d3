import { execFileSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import type { Lab } from "./lab.js";
import type { Trial } from "./workloads.js";

// A workload's floor is the part of it that no client can avoid, done by programs written in C. Git runs with a
// git-lfs that does nothing, and beside it curl, OpenSSL and the shell's tools move, hash and look at the same data.

/** The scripts that run side by side, given the workload's own. */
export type Floor = (work: string) => readonly string[];

/** Untimed. Lists the server's objects for curl, where the origin names a server. */
const LIST_DOWNLOADS = `url=$(git -C ../origin config --blob main:.lfsconfig lfs.url 2>/dev/null) || url=
  test -z "$url" || ls ../server | sed "s|.*|url = $url/&\\noutput = &|" > downloads`;

const TRUST = "$(test ! -f ../trusted.pem || echo --cacert ../trusted.pem)";
const DOWNLOAD_ALL = `curl -sf ${TRUST} --parallel --parallel-max 8 --create-dirs --output-dir objects -K downloads`;
const DOWNLOAD_ONE = "curl -sf $(sed -n 's/^url = //p' downloads) | tee object | openssl dgst -sha256";
const READ_INDEX = "git -C repo ls-files -s | cut -c8-47 | git -C repo cat-file --batch --buffer";
const READ_HISTORY = `git -C repo rev-list --all --objects --no-object-names --filter=object:type=blob |
  git -C repo cat-file --batch --buffer`;
const LOOK_AT_FILES = "find repo -type f -size +0";

const gitAlone: Floor = (work) => [work];
const cloneMany: Floor = (work) => [work, DOWNLOAD_ALL];
const lookAtCheckout: Floor = () => [READ_INDEX, LOOK_AT_FILES];

export const FLOORS: Readonly<Record<string, Floor>> = {
  everyday: gitAlone,
  "add-many": (work) => [work, "cp -r ../files objects"],
  "add-big": (work) => [work, "openssl dgst -sha256 ../files/*/*", "cp -r ../files objects"],
  "clone-many": cloneMany,
  "clone-tls": cloneMany,
  "clone-big": (work) => [work, DOWNLOAD_ONE],
  "pull-many": () => [DOWNLOAD_ALL, "cp -r ../server files", READ_INDEX],
  "pull-big": () => [`${DOWNLOAD_ONE}; cp object file`],
  migrate: () => ["git -C repo fast-export --all | tee >(openssl dgst -sha256) | split -a 4 -b 20000"],
  prune: () => [READ_HISTORY, "find repo/.git/lfs/objects -type f -name '[0-7]*' -size +0 -delete"],
  "ls-all": () => [READ_HISTORY, "git -C repo rev-list --all | git -C repo diff-tree --stdin -r", LOOK_AT_FILES],
  "push-one": gitAlone,
  switch: gitAlone,
  "pull-again": lookAtCheckout,
  "pull-change": gitAlone,
  "status-touched": gitAlone,
  rebase: gitAlone,
  "lfs-status": () => ["git -C repo status -s -uno"],
  "ls-files": lookAtCheckout,
};

/** It is prepared by the real client, and its result is not checked, since it is not the real one. */
export function floorTrial(lab: Lab, trial: Trial, floor: Floor): Trial {
  const folder = lab.path("idle");
  mkdirSync(folder);
  execFileSync("cc", ["-O2", "-o", join(folder, "git-lfs"), join(import.meta.dirname, "idle-client.c")]);
  const jobs = floor(trial.work).map((script) => `(${script}) & started+=($!)`);
  return {
    prepare: `${LIST_DOWNLOADS}\n${trial.prepare}`,
    work: `PATH=${folder}:$PATH; set -o pipefail\n${jobs.join("\n")}\nfor job in "\${started[@]}"; do wait $job; done`,
    check: "",
  };
}
