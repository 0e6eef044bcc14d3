export { type ErrorCode, LfsError } from "./base/errors.js";
export type { Activity, FileProgress, OperationOptions, Progress } from "./base/progress.js";
export {
  type AssetCheck,
  type AssetEvents,
  type AssetGroup,
  type AssetState,
  type AssetStatus,
  checkAssets,
  cleanPackageCache,
  type GroupStatus,
  type InstalledPackage,
  type InstallPackageOptions,
  installPackage,
  type ManifestFormat,
  type PackageCheck,
  type PublishOptions,
  type PublishResult,
  publishAssets,
  readPackageList,
  type SyncAssetsOptions,
  type SyncAssetsResult,
  syncAssets,
} from "./features/assets/index.js";
export {
  describeStore,
  type EvictOptions,
  type EvictResult,
  evict,
  type ForgetOptions,
  forgetRepositories,
  type KeptFile,
  type KeptReason,
  type PruneOptions,
  type PruneResult,
  prune,
  type StoreReport,
  type StoreUser,
  type UnreadableRepository,
  type Usage,
} from "./features/cleanup/index.js";
export { type DoctorOptions, doctor, type Finding, type FindingKind } from "./features/doctor/index.js";
export {
  type CheckoutOptions,
  type CheckoutResult,
  checkout,
  type FetchedFile,
  type FetchOptions,
  type FetchResult,
  fetch,
  type GetOptions,
  type GetResult,
  getFiles,
  type PullOptions,
  type PullResult,
  pull,
} from "./features/download/index.js";
export { type ListedFile, type ListFilesOptions, listLfsFiles } from "./features/inspect/index.js";
export {
  type ListLocksOptions,
  type LockOptions,
  type LockOutcome,
  listLocks,
  lockFiles,
  type UnlockOptions,
  unlockById,
  unlockFiles,
  verifyLocks,
} from "./features/locks/index.js";
export {
  type ExportOptions,
  type ImportOptions,
  type InfoOptions,
  importInNewCommit,
  type MigrationResult,
  migrateExport,
  migrateImport,
  migrateInfo,
  migrateUndo,
  type RefMove,
  type SizeGroup,
  type SizeReport,
} from "./features/migrate/index.js";
export { type PushOptions, type PushResult, push } from "./features/push/index.js";
export type { PathSelection } from "./formats/patterns.js";
export {
  formatPointer,
  type LfsFile,
  type LfsObject,
  type ParsedPointer,
  type Pointer,
  type PointerExtension,
  parsePointer,
  tryParsePointer,
} from "./formats/pointer.js";
export type { Lock } from "./remote/locks/contract.js";
export type { OpenOptions } from "./repository/context.js";
export { openRepository, type Repository, type RepositoryOptions } from "./repository/repository.js";
export { openSubmodules } from "./repository/submodules.js";
export { type Failure, TransferError } from "./transfer/failures.js";
export type { OverwriteOptions, SavedCopy } from "./worktree/output-folder/saved-copies.js";
