// Setting Git LFS up: the filter and manual pages of `install` and `uninstall`, and the patterns of `track` and `untrack`.
export { installFilter, uninstallFilter, upgradeAccessSettings } from "./install.js";
export { type LargeFile, type TrackLargeFilesOptions, trackLargeFiles } from "./large-files/track-large-files.js";
export { installManual, uninstallManual } from "./manual-pages.js";
export { ForbiddenPatternError, track, untrack } from "./track.js";
