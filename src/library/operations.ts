import type { OperationOptions } from "../base/progress.js";
import * as assets from "../features/assets/index.js";
import * as bundle from "../features/bundle/index.js";
import * as cleanup from "../features/cleanup/index.js";
import * as diff from "../features/diff/index.js";
import * as diagnosis from "../features/doctor/index.js";
import * as download from "../features/download/index.js";
import * as inspect from "../features/inspect/index.js";
import * as locks from "../features/locks/index.js";
import * as migrate from "../features/migrate/index.js";
import * as upload from "../features/push/index.js";
import * as setup from "../features/setup/index.js";
import { withPrograms } from "../repository/context.js";
import * as repositories from "../repository/repository.js";
import * as submodules from "../repository/submodules.js";
import { asyncCall, generatorCall, syncCall } from "./call.js";

// A repository outlives the call that opened it, so it must not keep that call's group.

/** Opens the repository that holds `folder`. The signal stops only the opening. */
export const openRepository: typeof repositories.openRepository = asyncCall(
  async function openRepository(folder, options) {
    return withPrograms(await repositories.openRepository(folder, options), undefined);
  },
  { optionsAt: 1 },
);

const findSubmodules = asyncCall(
  (top: repositories.Repository, _: Pick<OperationOptions, "signal">) => submodules.openSubmodules(top),
  { optionsAt: 1 },
);

/** The submodules that are checked out, at any depth, parents first. Patterns given for one start at `top`. */
export async function openSubmodules(
  top: repositories.Repository,
  options: Pick<OperationOptions, "signal"> = {},
): Promise<repositories.Repository[]> {
  return (await findSubmodules(top, options)).map((found) => ({
    ...withPrograms(found, undefined),
    warn: top.warn,
    nesting: { top, prefix: found.nesting?.prefix ?? "" },
  }));
}

export const checkAssets: typeof assets.checkAssets = asyncCall(assets.checkAssets, { optionsAt: 1 });
export const cleanPackageCache: typeof assets.cleanPackageCache = asyncCall(assets.cleanPackageCache, { optionsAt: 0 });
export const downloadAsset: typeof assets.downloadAsset = asyncCall(assets.downloadAsset, { optionsAt: 1 });
export const installPackage: typeof assets.installPackage = asyncCall(assets.installPackage, { optionsAt: 1 });
export const listPackages: typeof assets.listPackages = asyncCall(assets.listPackages, { optionsAt: 0 });
export const removePackages: typeof assets.removePackages = asyncCall(assets.removePackages, { optionsAt: 1 });
export const searchPackages: typeof assets.searchPackages = asyncCall(assets.searchPackages, { optionsAt: 1 });
export const updatePackages: typeof assets.updatePackages = asyncCall(assets.updatePackages, { optionsAt: 0 });
export const publishAssets: typeof assets.publishAssets = asyncCall(assets.publishAssets, { optionsAt: 1 });
export const readPackageList: typeof assets.readPackageList = syncCall(assets.readPackageList);
export const readTitleList: typeof assets.readTitleList = syncCall(assets.readTitleList);
export const syncAssets: typeof assets.syncAssets = asyncCall(assets.syncAssets, { optionsAt: 1 });

export const createBundle: typeof bundle.createBundle = asyncCall(bundle.createBundle, { optionsAt: 2, commits: true });
export const unbundle: typeof bundle.unbundle = asyncCall(bundle.unbundle, { optionsAt: 2 });
export const verifyBundle: typeof bundle.verifyBundle = asyncCall(bundle.verifyBundle, { optionsAt: 1 });

export const describeStore: typeof cleanup.describeStore = asyncCall(cleanup.describeStore, { optionsAt: 1 });
export const evict: typeof cleanup.evict = asyncCall(cleanup.evict, { optionsAt: 1 });
export const forgetRepositories: typeof cleanup.forgetRepositories = syncCall(cleanup.forgetRepositories);
export const prune: typeof cleanup.prune = asyncCall(cleanup.prune, { optionsAt: 1 });

export const installDiff: typeof diff.installDiff = asyncCall(diff.installDiff, { optionsAt: 1, commits: true });
export const textForDiff: typeof diff.textForDiff = asyncCall(diff.textForDiff, { optionsAt: 2 });
export const uninstallDiff: typeof diff.uninstallDiff = asyncCall(diff.uninstallDiff, { optionsAt: 1, commits: true });

export const doctor: typeof diagnosis.doctor = asyncCall(diagnosis.doctor, { optionsAt: 1 });

export const checkout: typeof download.checkout = asyncCall(download.checkout, { optionsAt: 1 });
export const fetch: typeof download.fetch = asyncCall(download.fetch, { optionsAt: 1 });
export const getFiles: typeof download.getFiles = asyncCall(download.getFiles, { optionsAt: 1 });
export const pull: typeof download.pull = asyncCall(download.pull, { optionsAt: 1 });

export const listLfsFiles: typeof inspect.listLfsFiles = generatorCall(inspect.listLfsFiles, { optionsAt: 1 });

export const listLocks: typeof locks.listLocks = asyncCall(locks.listLocks, { optionsAt: 1 });
export const lockFiles: typeof locks.lockFiles = asyncCall(locks.lockFiles, { optionsAt: 2 });
export const unlockById: typeof locks.unlockById = asyncCall(locks.unlockById, { optionsAt: 2 });
export const unlockFiles: typeof locks.unlockFiles = asyncCall(locks.unlockFiles, { optionsAt: 2 });
export const unlockOwn: typeof locks.unlockOwn = asyncCall(locks.unlockOwn, { optionsAt: 1 });
export const verifyLocks: typeof locks.verifyLocks = asyncCall(locks.verifyLocks, { optionsAt: 1 });

export const importInNewCommit: typeof migrate.importInNewCommit = asyncCall(migrate.importInNewCommit, {
  optionsAt: 2,
  commits: true,
});
export const migrateExport: typeof migrate.migrateExport = asyncCall(migrate.migrateExport, {
  optionsAt: 1,
  commits: true,
});
export const migrateImport: typeof migrate.migrateImport = asyncCall(migrate.migrateImport, {
  optionsAt: 1,
  commits: true,
});
export const migrateInfo: typeof migrate.migrateInfo = asyncCall(migrate.migrateInfo, { optionsAt: 1 });
export const migrateUndo: typeof migrate.migrateUndo = asyncCall(migrate.migrateUndo, { optionsAt: 1, commits: true });

export const publishIndexes: typeof upload.publishIndexes = asyncCall(upload.publishIndexes, { optionsAt: 1 });
export const push: typeof upload.push = asyncCall(upload.push, { optionsAt: 1 });

export const trackLargeFiles: typeof setup.trackLargeFiles = asyncCall(setup.trackLargeFiles, { optionsAt: 1 });
