// `git lfs assets`: publishing files to a static host, and installing them from a manifest or as packages.
export type { ManifestFormat } from "./manifests/asset.js";
export { cleanPackageCache } from "./packages/clean.js";
export { type InstalledPackage, type InstallPackageOptions, installPackage } from "./packages/install.js";
export { type ListedPackage, type ListPackagesOptions, listPackages } from "./packages/installed.js";
export { listLine, readPackageList, readTitleList } from "./packages/lists.js";
export { type RemovedPackage, type RemovePackagesOptions, removePackages } from "./packages/remove.js";
export { type SearchPackagesOptions, searchPackages } from "./packages/search.js";
export { type GodotDetails, listedLibraries, type PackageCheck, type SearchResult } from "./packages/source.js";
export {
  type UpdatedPackage,
  type UpdatePackagesOptions,
  type UpdatePackagesResult,
  updatePackages,
} from "./packages/update.js";
export { type PublishOptions, type PublishResult, publishAssets } from "./publish/publish.js";
export type { AssetGroup } from "./sync/groups.js";
export type { AssetState } from "./sync/installed-assets.js";
export type { AssetCheck, AssetEvents, AssetStatus, GroupStatus } from "./sync/status.js";
export {
  checkAssets,
  type DownloadAssetOptions,
  downloadAsset,
  type SyncAssetsOptions,
  type SyncAssetsResult,
  syncAssets,
} from "./sync/sync.js";
