import { cached, lazy } from "../../../base/async.js";
import type { LfsError } from "../../../base/errors.js";
import type { OperationOptions } from "../../../base/progress.js";
import { isWorthIndexing } from "../../../formats/chunk-index.js";
import { sha256 } from "../../../platform/hashes.js";
import { type Destination, PartialDownloads } from "../../../store/partial-downloads.js";
import { HttpDownloader } from "../../../transfer/adapters/http-download.js";
import { type Adapter, backendWithoutBatches, type DownloadJob, type Job } from "../../../transfer/contract.js";
import { attemptDownload } from "../../../transfer/download-queue.js";
import { TransferQueue } from "../../../transfer/queue.js";
import type { OutputFolder } from "../../../worktree/output-folder/output-folder.js";
import type { Asset } from "../manifests/asset.js";
import { type InstallTarget, installDownload } from "./install.js";
import { type StaticHostClient, staticFailure } from "./static-host.js";

/** For an entry that states no size. */
const UNSTATED_SIZE_LIMIT = 16 * 2 ** 30;

export interface DownloadOptions extends OperationOptions, InstallTarget {
  urlsOf(asset: Asset): readonly string[];
  /** Told how much of an installed file came from its old version. */
  onReused(bytes: number): void;
  /** Called once for each asset, with its place or with why it has none. */
  onSettled(asset: Asset, outcome: string | LfsError): void;
}

type SameContent = [Asset, ...Asset[]];

/** The queue's name for a download. Entries with the same content share it, and it finds an unfinished one again. */
function keyOf({ digest, size, url, label }: Asset): string {
  return digest?.algorithm === "sha256" && size ? digest.hex : sha256(JSON.stringify([digest ?? [url, label], size]));
}

function staticAdapter(downloader: HttpDownloader): Adapter {
  return {
    name: "basic",
    download: (job) => downloader.download(job),
    upload: () => Promise.reject(new Error("a static host takes no uploads")),
  };
}

/** The file to patch from. Only a hash can show that a patch has worked. */
function oldFileOf(output: OutputFolder, sameContent: SameContent): string | undefined {
  const [{ size = 0, digest }] = sameContent;
  if (!digest || !isWorthIndexing({ size })) return undefined;
  const old = sameContent.find(({ path, zipped }) => !zipped && output.stat(path)?.isFile());
  return old && output.pathOf(old.path);
}

const originOf = (url: string): string => url.split("/", 3).join("/");

/** Brings assets from static hosts through the transfer queue, and installs each as it arrives. */
export async function downloadAssets(
  client: StaticHostClient,
  assets: readonly Asset[],
  options: DownloadOptions,
): Promise<void> {
  const actions = await client.actions();
  const downloads = new PartialDownloads(options.output.scratch);
  const byKey = new Map<string, Asset[]>();
  for (const asset of assets) cached(byKey, keyOf(asset), () => []).push(asset);
  const downloader = new HttpDownloader(actions);
  const patcher = lazy(async () => new (await import("./patch.js")).Patcher(client, downloader));
  const unreachable = new Set<string>();

  const destinationOf = (sameContent: SameContent): Destination => ({
    limit: sameContent[0].size ?? UNSTATED_SIZE_LIMIT,
    limitSource: sameContent[0].size === undefined ? "an entry without a size may have" : "it should have",
    // Without a hash, nothing would show that the file has changed between its two halves.
    resumes: Boolean(sameContent[0].digest ?? sameContent[0].label),
    async accept(pending, actual) {
      const outcomes = await installDownload(sameContent, pending, actual, options);
      for (const [i, asset] of sameContent.entries()) options.onSettled(asset, outcomes[i] as string | LfsError);
    },
  });

  const patch = async (sameContent: SameContent, job: DownloadJob): Promise<boolean> => {
    const oldFile = oldFileOf(options.output, sameContent);
    if (!oldFile || job.action.href.startsWith("file:")) return false;
    const reused = await (await patcher()).tryPatch(sameContent[0], oldFile, job);
    options.onReused(reused);
    return reused > 0;
  };

  /** One attempt tries each host in turn. Those that have failed to answer come last. */
  const attempt = async (sameContent: SameContent, job: Job, adapter: Adapter): Promise<void> => {
    const isDown = (url: string): number => Number(unreachable.has(originOf(url)));
    const failures: LfsError[] = [];
    const urls =
      sameContent.length > 1 ? [...new Set(sameContent.flatMap(options.urlsOf))] : options.urlsOf(sameContent[0]);
    for (const href of urls.length > 1 ? urls.toSorted((a, b) => isDown(a) - isDown(b)) : urls) {
      try {
        const download = await downloads.begin(job, destinationOf(sameContent));
        return await attemptDownload(download, { ...job, action: { href, header: {} } }, adapter, (job) =>
          patch(sameContent, job),
        );
      } catch (error) {
        const failure = staticFailure(error, href);
        if (failure.code === "network") unreachable.add(originOf(href));
        failures.push(failure);
      }
    }
    throw failures.find(({ retry }) => retry) ?? failures[0];
  };

  const queue = new TransferQueue(actions.context, {
    signal: options.signal,
    onProgress: options.onProgress,
    direction: "download",
    connect: async () => backendWithoutBatches(staticAdapter(downloader)),
    perform: ({ oid }, job, adapter) => attempt(byKey.get(oid) as SameContent, job, adapter),
    onSettled: ({ oid }, error) => error && byKey.get(oid)?.forEach((asset) => void options.onSettled(asset, error)),
  });
  await queue.run(async () => {
    for (const [oid, [{ size = 0, path }]] of byKey as Map<string, SameContent>) queue.add({ oid, size, path });
  });
}
