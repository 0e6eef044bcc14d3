import { readFileSync } from "node:fs";
import ts from "typescript";
import { describe, expect, it } from "vitest";
import { DECLARATIONS, loadDeclarations, REFERENCE, referenceOf } from "../../scripts/reference.js";

// What a program can reach through the built declarations. No name may leave these lists, because it was released. A
// name that is added to them is a promise, so a member that only our own code needs is marked @internal instead.

const program = loadDeclarations();
const checker = program.getTypeChecker();
const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(DECLARATIONS)));

const namesOf = (symbols: ts.Symbol[]) => symbols.map(({ name }) => name).filter((name) => name[0] !== "#");
const sorted = (names: string) => names.split(/\s+/).sort();

function membersAt([name, ...path]: string[]) {
  const start = checker.getDeclaredTypeOfSymbol(exported.find((symbol) => symbol.name === name));
  return namesOf(
    path.reduce((type, member) => checker.getTypeOfSymbol(type.getProperty(member)), start).getProperties(),
  );
}

describe("the declarations", () => {
  it("compile for a user, although internal members are left out", () => {
    const ours = program.getSourceFiles().filter(({ fileName }) => !fileName.includes("/node_modules/"));
    const errors = ours.flatMap((file) => program.getSemanticDiagnostics(file));
    expect(ours.length).toBeGreaterThan(1);
    expect(errors.map(({ file, messageText }) => [file.fileName, messageText])).toEqual([]);
  });

  it("need no package but Node's types, which npm installs with them", () => {
    const packages = program
      .getSourceFiles()
      .flatMap(({ fileName }) => /.*\/node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(fileName)?.[1] ?? []);
    expect(new Set(packages)).toEqual(new Set(["typescript", "@types/node", "undici-types"]));
    const manifest = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8"));
    expect(manifest.peerDependencies).toHaveProperty(["@types/node"]);
  });

  it("are what docs/reference.md describes", () => {
    expect(readFileSync(REFERENCE, "utf8"), "run `npm run reference`").toBe(referenceOf(program));
  });

  it("export these types", () => {
    const types = exported.filter((symbol) => !(checker.getAliasedSymbol(symbol).flags & ts.SymbolFlags.Value));
    expect(namesOf(types).sort()).toEqual(
      sorted(`Activity AssetCheck AssetEvents AssetGroup AssetState AssetStatus CheckoutOptions CheckoutResult
        DoctorOptions DownloadAssetOptions ErrorCode EvictOptions EvictResult ExportOptions Failure FetchOptions FetchResult
        FetchedFile FileProgress Finding FindingKind ForgetOptions GetOptions GetResult GroupStatus
        ImportOptions InfoOptions InstallPackageOptions InstalledPackage KeptFile KeptReason LfsFile LfsObject
        ListFilesOptions ListLocksOptions ListedFile Lock LockOptions LockOutcome ManifestFormat MigrationResult
        GodotDetails ListedPackage ListPackagesOptions RemovedPackage RemovePackagesOptions SearchPackagesOptions
        SearchResult UpdatedPackage UpdatePackagesOptions UpdatePackagesResult
        OpenOptions OperationOptions OverwriteOptions PackageCheck ParsedPointer PathSelection Pointer
        PointerExtension Progress PruneOptions PruneResult PublishIndexesOptions PublishIndexesResult
        PublishOptions PublishResult PullOptions PullResult
        PushOptions PushResult RefMove Repository RepositoryOptions SavedCopy SizeGroup SizeReport StoreReport
        StoreUser SyncAssetsOptions SyncAssetsResult UnlockOptions UnreadableRepository Usage
        BundleContents BundleSource BundleTarget CreateBundleOptions UnbundleOptions UnbundleResult
        DiffSetupOptions InstallDiffOptions
        LargeFile TrackLargeFilesOptions OwnLockOutcome UnlockOwnOptions UnpushedWork`),
    );
  });

  it.each([
    ["Repository", "config cwd env git layout nesting readOnly startDir store throttle trace warn"],
    ["Repository.git", "isAtLeast launcher lines promisor records run runSync start text version with"],
    ["Repository.config", "get getAll getPath home isOn named names override raw scopeOf snapshot warnOnce"],
    [
      "Repository.store",
      `adopt badDir borrow destroy folders foundDamaged has holds home keep list objectsDir path prunedDir put quarantine
       read references remove root setAside shared sizeOf spool tempDir temporaryPath verify`,
    ],
    ["Repository.store.folders", "create ensure flush moveInto policy seal"],
  ])("give %s these members", (path, members) => {
    expect(membersAt(path.split(".")).sort()).toEqual(sorted(members));
  });
});
