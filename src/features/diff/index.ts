// Diffs of content instead of pointers: the setting that `install --diff` writes, and the program that it names.
export { type DiffSetupOptions, type InstallDiffOptions, installDiff, uninstallDiff } from "./install.js";
export { textForDiff } from "./text-for-diff.js";
