export type { AssetGroup } from "./assets/groups.js";
export type { AssetState } from "./assets/inventory.js";
export type { ManifestFormat } from "./assets/manifests/asset.js";
export type { OverwriteOptions, SavedCopy } from "./assets/saved-copies.js";
export type { AssetCheck, AssetEvents, AssetStatus, GroupStatus } from "./assets/status.js";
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
export type { SizeGroup, SizeReport } from "./migrate/info-policy.js";
export type { RefMove } from "./migrate/journal.js";
export { type CheckoutOptions, type CheckoutResult, checkout } from "./operations/checkout.js";
export type { DoctorOptions, Finding, FindingKind } from "./operations/doctor/check.js";
export { doctor } from "./operations/doctor/doctor.js";
export { type EvictOptions, type EvictResult, evict, type KeptFile, type KeptReason } from "./operations/evict.js";
export { type FetchedFile, type FetchOptions, type FetchResult, fetch } from "./operations/fetch.js";
export type { PackageCheck } from "./operations/find-package.js";
export { type GetOptions, type GetResult, getFiles } from "./operations/get.js";
export {
  cleanPackageCache,
  type InstalledPackage,
  type InstallPackageOptions,
  installPackage,
  readPackageList,
} from "./operations/install-package.js";
export { type ListedFile, type ListFilesOptions, listLfsFiles } from "./operations/list-files.js";
export { type ListLocksOptions, listLocks, verifyLocks } from "./operations/list-locks.js";
export type { LockOptions } from "./operations/lock-server.js";
export {
  type LockOutcome,
  lockFiles,
  type UnlockOptions,
  unlockById,
  unlockFiles,
} from "./operations/locks.js";
export {
  type ExportOptions,
  type ImportOptions,
  type InfoOptions,
  migrateExport,
  migrateImport,
  migrateInfo,
} from "./operations/migrate.js";
export { importInNewCommit } from "./operations/migrate-in-new-commit.js";
export { migrateUndo } from "./operations/migrate-landing.js";
export type { MigrationResult } from "./operations/migrate-steps.js";
export type { UnreadableRepository } from "./operations/neighbours.js";
export { type PruneOptions, type PruneResult, prune } from "./operations/prune.js";
export { type PublishOptions, type PublishResult, publishAssets } from "./operations/publish-assets.js";
export { type PullOptions, type PullResult, pull } from "./operations/pull.js";
export { type PushOptions, type PushResult, push } from "./operations/push.js";
export {
  describeStore,
  type ForgetOptions,
  forgetRepositories,
  type StoreReport,
  type StoreUser,
  type Usage,
} from "./operations/shared-store.js";
export { openSubmodules } from "./operations/submodules.js";
export {
  checkAssets,
  type SyncAssetsOptions,
  type SyncAssetsResult,
  syncAssets,
} from "./operations/sync-assets.js";
export type { Lock } from "./remote/locks/contract.js";
export type { OpenOptions } from "./repository/context.js";
export { openRepository, type Repository, type RepositoryOptions } from "./repository/repository.js";
export { type Failure, TransferError } from "./transfer/failures.js";
