// Setting Git LFS up: the filter of `install` and `uninstall`, and the patterns of `track` and `untrack`.
export { installFilter, uninstallFilter, upgradeAccessSettings } from "./install.js";
export { ForbiddenPatternError, track, untrack } from "./track.js";
