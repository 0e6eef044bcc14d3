// `git lfs assets`: publishing files to a static host, and installing them from a manifest or as packages.
export type { ManifestFormat } from "./manifests/asset.js";
export type { PackageCheck } from "./packages/find.js";
export {
  cleanPackageCache,
  type InstalledPackage,
  type InstallPackageOptions,
  installPackage,
  readPackageList,
} from "./packages/install.js";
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
