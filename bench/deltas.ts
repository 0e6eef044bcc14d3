import { once } from "node:events";
import { appendFileSync, closeSync, copyFileSync, existsSync, openSync, readFileSync, writeSync } from "node:fs";
import { type AddressInfo, connect, createServer } from "node:net";
import { resolve } from "node:path";
import { pipeline } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { formatPointer } from "../src/formats/pointer.js";
import { hashObjectFile } from "../src/store/hashing.js";
import { ATTRIBUTES, makeOrigin, noise, writeNoise } from "./fixtures.js";
import type { Lab } from "./lab.js";
import { checkedOut, counts, LAZY_CLONE, LINK_OBJECTS, large, type Workload } from "./workloads.js";

const FILE = large(1024);
/** The changed hundredth of the file lies in this many places. */
const EDITS = 100;
const BYTES_PER_SECOND = 25e6;
const OUR_CLIENT = resolve(import.meta.dirname, "../dist/bin");

/** Moves the lab's file `new` into its `objects`, and returns its pointer. */
async function keep(lab: Lab): Promise<string> {
  const object = await hashObjectFile(lab.path("new"));
  const folder = `objects/${object.oid.slice(0, 2)}/${object.oid.slice(2, 4)}`;
  await lab.sh(`mkdir -p ${folder}; mv new ${folder}/${object.oid}`);
  return formatPointer(object);
}

/** Makes `origin` with two versions of one file, whose objects are in the lab's `objects`. Returns the last pointer. */
async function makeVersions(lab: Lab, size: number, attributes: string): Promise<string> {
  writeNoise(lab.path("edited"), 0, size);
  copyFileSync(lab.path("edited"), lab.path("new"));
  const first = await keep(lab);
  const fd = openSync(lab.path("edited"), "r+");
  for (let edit = 0; edit < EDITS; edit++) {
    const bytes = Buffer.concat([...noise(edit + 1, Math.ceil(size / 100 / EDITS))]);
    writeSync(fd, bytes, 0, bytes.length, Math.floor(((edit + 0.5) * size) / EDITS));
  }
  closeSync(fd);
  await lab.sh("mv edited new");
  const second = await keep(lab);
  const rules = [".gitattributes", ATTRIBUTES.replace("\n", `${attributes}\n`)] as const;
  await makeOrigin(lab, [[rules, ["a.bin", first]], [["a.bin", second]]]);
  return second;
}

/** A way to the server on which all connections share one rate. It lists in `sent` what each has brought down. */
async function sharedLink(lab: Lab, server: string): Promise<string> {
  let due = 0;
  async function* paced(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) {
      // A timer that fires late must not slow the link, and an idle link must not save up.
      due = Math.max(due, performance.now() - 20) + (chunk.length / BYTES_PER_SECOND) * 1000;
      if (due > performance.now() + 1) await sleep(due - performance.now());
      yield chunk;
    }
  }
  const link = createServer({ noDelay: true }, (near) => {
    const far = connect({ port: Number(new URL(server).port), host: "127.0.0.1", noDelay: true });
    near.on("close", () => appendFileSync(lab.path("sent"), `${far.bytesRead}\n`));
    void Promise.allSettled([pipeline(near, far), pipeline(far, paced, near)]);
  });
  await once(link.listen(0, "127.0.0.1"), "listening");
  lab.onClose(() => link.close());
  return `http://127.0.0.1:${(link.address() as AddressInfo).port}`;
}

/** `update` brings the clone's branch to the second version beforehand, if `work` does not. */
const pull = (command: string, update = ""): Workload => ({
  about: `${command} of ${FILE.about} with 1% changed, ${BYTES_PER_SECOND / 1e6} MB/s in all`,
  async setUp(lab, scale) {
    const [, size] = FILE.at(scale);
    const pointer = await makeVersions(lab, size, " lfs-delta");
    const server = await lab.serve();
    const publish = `for object in objects/*/*/*; do ln $object server; done; git clone -qn origin source; cd source
      rm -rf .git/lfs; mkdir .git/lfs; cp -al ../objects .git/lfs; git -c lfs.url=${server} lfs index-chunks --all`;
    await lab.sh(publish, { client: OUR_CLIENT });
    await lab.sh(`git config --global lfs.url ${await sharedLink(lab, server)}`);
    lab.onClose(() => existsSync(lab.path("shares")) && console.error(readFileSync(lab.path("shares"), "utf8").trim()));
    const share = `awk '{ n += $1 } END { printf "%.2f%%", 100 * n / ${size} }' ../sent`;
    return {
      prepare: `${LAZY_CLONE}; cd repo; GIT_LFS_SKIP_SMUDGE=1 git reset -q --hard HEAD~; ${LINK_OBJECTS}
        rm .git/lfs/objects/*/*/${/sha256:(\w+)/.exec(pointer)?.[1]}; git lfs checkout; sleep 1; git status -s
        ${update}
        : > ../../sent`,
      work: `cd repo; ${command}`,
      check: `echo "$(git lfs version) downloaded $(${share}) of the file" >> ../shares; sort -uo ../shares ../shares
        ${checkedOut(lab, [["a.bin", pointer]])}`,
    };
  },
});

/** The remote has the first version, and gets the second. */
const push = (indexed: boolean): Workload => ({
  about: `${FILE.about} on loopback, ${indexed ? "with" : "without"} a chunk index`,
  async setUp(lab, scale) {
    await makeVersions(lab, FILE.at(scale)[1], indexed ? " lfs-delta" : "");
    await lab.sh(`git config --global lfs.url ${await lab.serve()}`);
    return {
      prepare: `find ../server -type f -delete; git init -q --bare target; ${LAZY_CLONE}; cd repo
        git remote remove origin; git remote add origin ../target; git push -q --no-verify origin main~:refs/heads/main
        git lfs update; ${LINK_OBJECTS}`,
      work: "git -C repo push -q origin main",
      check: counts("ls ../server", indexed ? 2 : 1),
    };
  },
});

/** The Go client downloads the whole file. */
export const DELTA_PULLS: Readonly<Record<string, Workload>> = {
  "delta-pull": pull("git lfs pull", "GIT_LFS_SKIP_SMUDGE=1 git pull -q"),
  "delta-git-pull": pull("git pull -q"),
};

/** To be compared with each other. The Go client publishes no index. */
export const DELTA_PUSHES: Readonly<Record<string, Workload>> = {
  "delta-push": push(true),
  "delta-push-plain": push(false),
};
