export { installFilter, isFilterInstalled, uninstallFilter, upgradeAccessSettings } from "./install.js";
export { ForbiddenPatternError, track, untrack } from "./track.js";
