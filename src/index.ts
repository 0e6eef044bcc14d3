export type { AssetGroup } from "./features/assets/sync/groups.js";
export type { AssetState } from "./features/assets/sync/installed-assets.js";
export type { ManifestFormat } from "./features/assets/manifests/asset.js";
export type { OverwriteOptions, SavedCopy } from "./worktree/output/saved-copies.js";
export type { AssetCheck, AssetEvents, AssetStatus, GroupStatus } from "./features/assets/sync/status.js";
export { type ErrorCode, LfsError } from "./base/errors.js";
export type { Activity, FileProgress, OperationOptions, Progress } from "./base/progress.js";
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
export type { SizeGroup, SizeReport } from "./features/migrate/modes/info.js";
export type { RefMove } from "./features/migrate/journal.js";
export { type CheckoutOptions, type CheckoutResult, checkout } from "./features/download/checkout.js";
export type { DoctorOptions, Finding, FindingKind } from "./features/doctor/check.js";
export { doctor } from "./features/doctor/doctor.js";
export { type EvictOptions, type EvictResult, evict, type KeptFile, type KeptReason } from "./features/cleanup/evict/evict.js";
export { type FetchedFile, type FetchOptions, type FetchResult, fetch } from "./features/download/fetch.js";
export type { PackageCheck } from "./features/assets/packages/find.js";
export { type GetOptions, type GetResult, getFiles } from "./features/download/get.js";
export {
  cleanPackageCache,
  type InstalledPackage,
  type InstallPackageOptions,
  installPackage,
  readPackageList,
} from "./features/assets/packages/install.js";
export { type ListedFile, type ListFilesOptions, listLfsFiles } from "./features/inspect/list-files.js";
export { type ListLocksOptions, listLocks, verifyLocks } from "./features/locks/list-locks.js";
export type { LockOptions } from "./features/locks/lock-server.js";
export {
  type LockOutcome,
  lockFiles,
  type UnlockOptions,
  unlockById,
  unlockFiles,
} from "./features/locks/lock-files.js";
export {
  type ExportOptions,
  type ImportOptions,
  type InfoOptions,
  migrateExport,
  migrateImport,
  migrateInfo,
} from "./features/migrate/migrate.js";
export { importInNewCommit } from "./features/migrate/import-in-new-commit.js";
export { migrateUndo } from "./features/migrate/apply/move-refs.js";
export type { MigrationResult } from "./features/migrate/steps.js";
export type { UnreadableRepository } from "./features/cleanup/sharing-repositories.js";
export { type PruneOptions, type PruneResult, prune } from "./features/cleanup/prune/prune.js";
export { type PublishOptions, type PublishResult, publishAssets } from "./features/assets/publish/publish.js";
export { type PullOptions, type PullResult, pull } from "./features/download/pull.js";
export { type PushOptions, type PushResult, push } from "./features/push/push.js";
export {
  describeStore,
  type ForgetOptions,
  forgetRepositories,
  type StoreReport,
  type StoreUser,
  type Usage,
} from "./features/cleanup/shared-store.js";
export { openSubmodules } from "./repository/submodules.js";
export {
  checkAssets,
  type SyncAssetsOptions,
  type SyncAssetsResult,
  syncAssets,
} from "./features/assets/sync/sync.js";
export type { Lock } from "./remote/locks/contract.js";
export type { OpenOptions } from "./repository/context.js";
export { openRepository, type Repository, type RepositoryOptions } from "./repository/repository.js";
export { type Failure, TransferError } from "./transfer/failures.js";
