// Uploading the objects of commits: `git lfs push` and the pre-push hook.
export { type PushOptions, type PushResult, push, pushObjects, pushUpdates } from "./push.js";
