/// <reference types="node" preserve="true" />

export { type ErrorCode, LfsError } from "./base/errors.js";
export type { Activity, FileProgress, OperationOptions, Progress } from "./base/progress.js";
export type {
  AssetCheck,
  AssetEvents,
  AssetGroup,
  AssetState,
  AssetStatus,
  DownloadAssetOptions,
  GodotDetails,
  GroupStatus,
  InstalledPackage,
  InstallPackageOptions,
  ListedPackage,
  ListPackagesOptions,
  ManifestFormat,
  PackageCheck,
  PublishOptions,
  PublishResult,
  RemovedPackage,
  RemovePackagesOptions,
  SearchPackagesOptions,
  SearchResult,
  SyncAssetsOptions,
  SyncAssetsResult,
  UpdatedPackage,
  UpdatePackagesOptions,
  UpdatePackagesResult,
} from "./features/assets/index.js";
export type {
  BundleContents,
  BundleSource,
  BundleTarget,
  CreateBundleOptions,
  UnbundleOptions,
  UnbundleResult,
} from "./features/bundle/index.js";
export type {
  EvictOptions,
  EvictResult,
  ForgetOptions,
  KeptFile,
  KeptReason,
  PruneOptions,
  PruneResult,
  StoreReport,
  StoreUser,
  UnreadableRepository,
  Usage,
} from "./features/cleanup/index.js";
export type { DiffSetupOptions, InstallDiffOptions } from "./features/diff/index.js";
export type { DoctorOptions, Finding, FindingKind } from "./features/doctor/index.js";
export type {
  CheckoutOptions,
  CheckoutResult,
  FetchedFile,
  FetchOptions,
  FetchResult,
  GetOptions,
  GetResult,
  PullOptions,
  PullResult,
} from "./features/download/index.js";
export type { ListedFile, ListFilesOptions } from "./features/inspect/index.js";
export type {
  ListLocksOptions,
  LockOptions,
  LockOutcome,
  OwnLockOutcome,
  UnlockOptions,
  UnlockOwnOptions,
  UnpushedWork,
} from "./features/locks/index.js";
export type {
  ExportOptions,
  ImportOptions,
  InfoOptions,
  MigrationResult,
  RefMove,
  SizeGroup,
  SizeReport,
} from "./features/migrate/index.js";
export type {
  PublishIndexesOptions,
  PublishIndexesResult,
  PushOptions,
  PushResult,
} from "./features/push/index.js";
export type { LargeFile, TrackLargeFilesOptions } from "./features/setup/index.js";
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
export {
  checkAssets,
  checkout,
  cleanPackageCache,
  createBundle,
  describeStore,
  doctor,
  downloadAsset,
  evict,
  fetch,
  forgetRepositories,
  getFiles,
  importInNewCommit,
  installDiff,
  installPackage,
  listLfsFiles,
  listLocks,
  listPackages,
  lockFiles,
  migrateExport,
  migrateImport,
  migrateInfo,
  migrateUndo,
  openRepository,
  openSubmodules,
  prune,
  publishAssets,
  publishIndexes,
  pull,
  push,
  readPackageList,
  readTitleList,
  removePackages,
  searchPackages,
  syncAssets,
  textForDiff,
  trackLargeFiles,
  unbundle,
  uninstallDiff,
  unlockById,
  unlockFiles,
  unlockOwn,
  updatePackages,
  verifyBundle,
  verifyLocks,
} from "./library/operations.js";
export type { Lock } from "./remote/locks/contract.js";
export type { OpenOptions } from "./repository/context.js";
export type { Repository, RepositoryOptions } from "./repository/repository.js";
export { type Failure, TransferError } from "./transfer/failures.js";
export type { OverwriteOptions, SavedCopy } from "./worktree/output-folder/saved-copies.js";
