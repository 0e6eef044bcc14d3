import { spawn } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { debianPackages } from "../test/interop/support/debian.js";
import { freePort } from "../test/interop/support/ports.js";
import { assetPath, times, writeNoise } from "./fixtures.js";
import type { Lab } from "./lab.js";
import { type Files, small, type Workload } from "./workloads.js";

const CHECK_SUMS = "cd game; sha256sum --quiet --check ../../sums";

/** Serves the lab's `site`, and resolves with its URL. */
async function startNginx(lab: Lab): Promise<string> {
  const [nginx, port] = [join(await debianPackages("nginx"), "usr/sbin/nginx"), await freePort()];
  const scratch = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${kind};`);
  const server = `server { listen 127.0.0.1:${port}; root site; }`;
  const config = `daemon off; master_process off; pid pid; events {} http { access_log off; sendfile on; ${scratch.join(" ")} ${server} }`;
  writeFileSync(lab.path("nginx.conf"), config);
  lab.adopt(spawn(nginx, ["-p", lab.root, "-c", "nginx.conf", "-e", "stderr"], { stdio: "ignore" }));
  await lab.sh(`curl --silent --retry 5 --retry-connrefused http://127.0.0.1:${port}`);
  return `http://127.0.0.1:${port}`;
}

/** Resolves with the command that syncs the site. */
async function publish(lab: Lab, [count, size]: readonly [number, number]): Promise<string> {
  mkdirSync(lab.path("site"));
  const base = await startNginx(lab);
  const files = times(count, (i) => {
    const path = assetPath(i);
    return { url: `${base}/${path}`, path, size, hash: writeNoise(lab.path("site", path), i, size) };
  });
  writeFileSync(lab.path("site/manifest.json"), JSON.stringify(files));
  writeFileSync(lab.path("sums"), files.map(({ hash, path }) => `${hash}  ${path}\n`).join(""));
  writeFileSync(lab.path("urls"), files.map(({ url, path }) => `url = ${url}\noutput = game/${path}\n`).join(""));
  return `git lfs assets sync ${base}/manifest.json --output game`;
}

const firstSync = (files: Files): Workload => ({
  about: files.about,
  setUp: async (lab, scale) => ({
    prepare: "",
    work: await publish(lab, files.at(scale)),
    check: CHECK_SUMS,
    rival: { name: "curl, then sha256sum", work: `curl --parallel --create-dirs --config ../urls; ${CHECK_SUMS}` },
  }),
});

const syncAgain = (files: Files): Workload => ({
  about: `${files.about}, unchanged`,
  async setUp(lab, scale) {
    const sync = await publish(lab, files.at(scale));
    return { prepare: sync, work: sync, check: CHECK_SUMS };
  },
});

/** `git lfs assets sync` from nginx on loopback. */
export const ASSET_WORKLOADS: Readonly<Record<string, Workload>> = {
  "sync-small": firstSync(small(10_000)),
  "sync-large": firstSync({ about: "1,000 × 1 MB", at: (scale) => [Math.ceil(1000 * scale), 1e6] }),
  "sync-again": syncAgain(small(10_000)),
};
