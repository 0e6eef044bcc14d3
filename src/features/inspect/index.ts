// The commands that report on a repository: `status`, `ls-files`, `env` and `fsck`.
export { describeEnvironment } from "./environment.js";
export { checkObjects, checkPointers, chooseChecked, type ObjectProblem, type PointerProblem } from "./fsck.js";
export { type ListedFile, type ListFilesOptions, listLfsFiles } from "./list-files.js";
export { describeChanges, type Status, status, unpushedFiles, type Version } from "./status.js";
