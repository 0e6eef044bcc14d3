// The commands that report on a repository: `status`, `ls-files`, `env` and `fsck`.
export { describeEnvironment } from "./environment.js";
export { checkObjects, checkPointers, chooseChecked, type ObjectProblem, type PointerProblem } from "./fsck.js";
export { type ListedFile, type ListFilesOptions, listLfsFiles } from "./list-files.js";
export { type ChangeSide, describeChanges, type Status, status, unpushedFiles } from "./status.js";
