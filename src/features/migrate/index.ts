// `git lfs migrate`: rewriting history to move files into Git LFS or out of it, and undoing that.
export type { ApplyOptions } from "./apply/move-refs.js";
export type { CommitChoice } from "./choose-commits.js";
export type { InfoChoice, SizeGroup, SizeReport } from "./conversions/info.js";
export { importInNewCommit } from "./import-in-new-commit.js";
export { type RefMove, readJournal } from "./journal.js";
export {
  type ExportOptions,
  type ImportOptions,
  type InfoOptions,
  type MigrationResult,
  migrateExport,
  migrateImport,
  migrateInfo,
} from "./migrate.js";
export type { RewriteEvents } from "./rewrite/commit-rewriter.js";
export { migrateUndo } from "./undo.js";
