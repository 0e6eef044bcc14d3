export { type PushOptions, type PushResult, push, pushObjects, pushUpdates } from "./push.js";
