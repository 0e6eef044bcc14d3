// Freeing disk space: `prune`, `evict`, `dedup`, and `store` for a store that repositories share.
export { checkDedupSupport, dedup } from "./dedup.js";
export { type EvictOptions, type EvictResult, evict, type KeptFile, type KeptReason } from "./evict/evict.js";
export type { PruneOptions } from "./prune/decide.js";
export { type PruneResult, prune } from "./prune/prune.js";
export {
  describeStore,
  type ForgetOptions,
  forgetRepositories,
  type StoreReport,
  type StoreUser,
  type Usage,
} from "./shared-store.js";
export type { UnreadableRepository } from "./sharing-repositories.js";
