// Uploading the objects of commits: `git lfs push` and the pre-push hook.

export type { PublishIndexesResult } from "./index-publisher.js";
export { type PublishIndexesOptions, publishIndexes } from "./publish-indexes.js";
export { type PushOptions, type PushResult, push, pushObjects, pushUpdates } from "./push.js";
