import { startMinio } from "../test/interop/support/minio.js";
import { ATTRIBUTES, assetPath, makeObject, makeOrigin, times } from "./fixtures.js";
import type { Lab } from "./lab.js";
import { checkedOut, type Files, LAZY_CLONE, LINK_OBJECTS, large, small, type Workload } from "./workloads.js";

const BUCKET = "bench";
const PULL = "git -C repo lfs pull";

/** Starts MinIO, and makes `origin`, whose objects are only in the lab's `objects` so far. */
async function setUpStore(lab: Lab, [count, size]: readonly [number, number]): Promise<{ check: string }> {
  const minio = await startMinio();
  lab.onClose(minio.stop);
  Object.assign(lab.env, minio.env);
  await minio.createBucket(BUCKET);
  const assets = times(count, (i) => [assetPath(i), makeObject(lab, "objects", i, size)] as const);
  await makeOrigin(lab, [[[".gitattributes", ATTRIBUTES], ...assets]]);
  return { check: checkedOut(lab, assets) };
}

/** Makes `source`, which has every object, and points the whole lab at a prefix that has none. */
const READY_TO_PUSH = `git config --global lfs.url s3://${BUCKET}/$(date +%s%N)
  git init -q --bare target; git clone -qn ../origin source
  (cd source; git remote remove origin; git remote add origin ../target; git lfs update; ${LINK_OBJECTS})`;
const PUSH = "git -C source push -q origin main";

const push = (files: Files): Workload => ({
  about: files.about,
  async setUp(lab, scale) {
    const { check } = await setUpStore(lab, files.at(scale));
    return { prepare: READY_TO_PUSH, work: PUSH, check: `${LAZY_CLONE}; ${PULL}; ${check}` };
  },
});

const pull = (files: Files): Workload => ({
  about: files.about,
  async setUp(lab, scale) {
    const { check } = await setUpStore(lab, files.at(scale));
    return {
      // The first trial fills the bucket for all of them.
      prepare: `if [ ! -e ../filled ]; then ${READY_TO_PUSH}; ${PUSH}; touch ../filled; fi; ${LAZY_CLONE}`,
      work: PULL,
      check,
    };
  },
});

/** Against a real S3 server on loopback. The Go client cannot run these. */
export const S3_WORKLOADS: Readonly<Record<string, Workload>> = {
  "s3-push-many": push(small(10_000)),
  "s3-pull-many": pull(small(10_000)),
  "s3-push-big": push(large(2048)),
  "s3-pull-big": pull(large(2048)),
};
