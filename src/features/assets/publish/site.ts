import type { OperationOptions } from "../../../base/progress.js";
import type { LfsFile, Pointer } from "../../../formats/pointer.js";
import type { Entry } from "../../../git/listings.js";
import type { Repository } from "../../../repository/repository.js";
import type { Store } from "../../../store/store.js";
import type { FileHash } from "../../../worktree/output-folder/file-hashes.js";
import type { SavedCopies } from "../../../worktree/output-folder/saved-copies.js";

/** A file of a site, and the local file that has its content. */
export interface Upload extends LfsFile {
  readonly source: string;
  /** Content at that path which is known to be ours, although no record may say so. */
  readonly replaces?: FileHash;
}

/** Where assets are published. */
export interface Site {
  readonly saved: SavedCopies;
  /** Learns from the manifest that is about to be replaced which files are ours, where the files do not show it. */
  readPrevious?(layout: SiteLayout): Promise<void>;
  read(path: string): Promise<Buffer | undefined>;
  has(file: LfsFile): Promise<boolean>;
  /** Each file appears whole or not at all. Throws unless all of them have. */
  put(uploads: readonly Upload[], options: OperationOptions): Promise<void>;
  close(): Promise<void>;
}

/** A file of the commit that is being published. */
export interface CommitFile extends Entry {
  /** Absent for a file that is not in LFS. */
  readonly pointer: Pointer | undefined;
}

/** What a format gets to work with. */
export interface PublishInput {
  readonly repository: Repository;
  readonly commit: string;
  readonly files: readonly CommitFile[];
  readonly site: Site;
  /** For what is made along the way. It is deleted afterwards. */
  readonly scratch: Store;
  /** The content of each file, in order, after downloading whatever is not here. */
  contents(files: readonly CommitFile[]): Promise<Upload[]>;
}

/** A file of the site whose content is the commit's, and need not be here unless the site lacks it. */
interface DeferredUpload extends LfsFile {
  readonly from: CommitFile;
}

/** One format's idea of a site. */
export interface SiteLayout {
  readonly files: ReadonlyArray<Upload | DeferredUpload>;
  readonly manifestPath: string;
  readonly manifest: string;
}
