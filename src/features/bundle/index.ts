// Bundles, which carry the objects of some commits in one tar file.
export { type BundleTarget, type CreateBundleOptions, createBundle } from "./create.js";
export type { BundleContents } from "./format.js";
export type { BundleSource } from "./read.js";
export { type UnbundleOptions, type UnbundleResult, unbundle, verifyBundle } from "./unbundle.js";
