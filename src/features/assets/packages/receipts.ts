import * as fs from "node:fs";
import { join } from "node:path";
import { ifAllowed } from "../../../base/errors.js";
import { fsPath } from "../../../base/names.js";
import { asNumber, asRecord, asString, type JsonRecord, tryParseJson } from "../../../formats/json.js";
import { listIfPresent, readTextIfPresent, statIfPresent, writeFileAtomic } from "../../../platform/files.js";
import { sha256 } from "../../../platform/hashes.js";
import { type FoundFile, inspectFile } from "../../../worktree/inspect-file.js";
import { expectedFrom, type FileHash, fileHashOf } from "../../../worktree/output-folder/file-hashes.js";
import type { OutputFolder } from "../../../worktree/output-folder/output-folder.js";
import { pathFault } from "../../../worktree/output-folder/paths.js";
import { parseTitle, titleKey, tryParseRequest } from "./request.js";
import type { FoundPackage, GodotDetails } from "./source.js";

// Each installed package has a receipt, `.lfs-assets/package-<key>.json`. The first release wrote only its `files`.

const FORMAT = 1;

/** What was installed, and all that an update needs to do the same again. */
export interface Installation extends FoundPackage {
  /** What was asked for, without the source. */
  readonly request: string;
  readonly linked: boolean;
  /** The version of Godot, if one was named. */
  readonly forGodot?: string | undefined;
}

export interface Receipt {
  readonly file: string;
  readonly name: string;
  readonly installation: Installation | undefined;
  /** Each file's content as it was installed. Undefined where that can no longer be told. */
  readonly files: ReadonlyMap<string, FileHash | undefined>;
}

const stampOf = ({ size, mtimeMs }: fs.Stats): string => `${size} ${mtimeMs}`;

function godotDetailsOf(fields: JsonRecord | undefined): GodotDetails | undefined {
  if (!fields) return undefined;
  const text = (key: string): string => asString(fields[key]) ?? "";
  const revision = asNumber(fields.revision) ?? 0;
  return {
    id: text("id"),
    revision,
    author: text("author"),
    license: text("license"),
    godotVersion: text("godotVersion"),
  };
}

function installationOf(fields: JsonRecord = {}): Installation | undefined {
  const [source, name, version, pin, request] = ["source", "name", "version", "pin", "request"].map((key) =>
    asString(fields[key]),
  );
  if (!source || !name || !version || !pin || !request) return undefined;
  const { oid, size } = asRecord(fields.archive) ?? {};
  return {
    source,
    name,
    version,
    pin,
    request,
    archive: { oid: asString(oid) ?? "", size: asNumber(size) ?? 0 },
    godot: godotDetailsOf(asRecord(fields.godot)),
    linked: fields.linked === true,
    forGodot: asString(fields.forGodot),
  };
}

/** For a receipt without hashes. An edit can keep a file's stamp, but not its ctime. */
async function hashByStamp(
  output: OutputFolder,
  path: string,
  stamp: unknown,
  installedAt: number,
): Promise<FileHash | undefined> {
  const stats = output.stat(path);
  if (!stats || stats.isDirectory() || stampOf(stats) !== stamp) return undefined;
  const written = asString(output.written.get(path)) as FileHash | undefined;
  return written ?? (stats.ctimeMs <= installedAt ? fileHashOf(output.pathOf(path)) : undefined);
}

async function readReceipt(output: OutputFolder, file: string, key: string): Promise<Receipt> {
  const saved = asRecord(tryParseJson(ifAllowed(() => readTextIfPresent(file)) ?? ""));
  const fields = saved?.format === FORMAT ? saved : {};
  const hashes = new Map(Object.entries(asRecord(fields.hashes) ?? {}));
  const installedAt = statIfPresent(file)?.mtimeMs ?? 0;
  const files = new Map<string, FileHash | undefined>();
  for (const [path, stamp] of Object.entries(asRecord(fields.files) ?? {})) {
    if (pathFault(path)) continue;
    const hash = asString(hashes.get(path)) as FileHash | undefined;
    files.set(path, hash ?? (await hashByStamp(output, path, stamp, installedAt)));
  }
  const installation = installationOf(asRecord(fields.package));
  return { file, name: installation?.name ?? key, installation, files };
}

/** In the order of their names. */
export async function readReceipts(output: OutputFolder): Promise<Receipt[]> {
  const { root } = output.scratch;
  const receipts: Receipt[] = [];
  for (const fileName of listIfPresent(root)) {
    const key = /^package-(.+)\.json$/.exec(fileName)?.[1];
    if (key) receipts.push(await readReceipt(output, join(root, fileName), key));
  }
  return receipts.sort((a, b) => (titleKey(a.name) < titleKey(b.name) ? -1 : 1));
}

/** A title may be no name for a file, and may change. No package of a repository has a `~` in its name. */
export function receiptFileOf(output: OutputFolder, { source, name, godot }: Installation): string {
  const key = godot ? `godot~${sha256(`${source}#${godot.id}`).slice(0, 16)}` : name;
  return join(output.scratch.root, `package-${key}.json`);
}

/** Whether installing this takes the place of the receipt's package. */
export function isReplacedBy(output: OutputFolder, receipt: Receipt, installation: Installation): boolean {
  if (receipt.file === receiptFileOf(output, installation)) return true;
  return Boolean(receipt.installation?.godot && installation.godot) && isNamedBy(receipt, installation.name);
}

/** Whether a name, or a line of a list, means the receipt's package. */
export function isNamedBy({ name, installation }: Receipt, text: string): boolean {
  if (!installation?.godot) return tryParseRequest(text)?.name === name;
  const { title, id } = parseTitle(text);
  return id ? id === installation.godot.id : titleKey(title) === titleKey(name);
}

export function writeReceipt(
  output: OutputFolder,
  installation: Installation,
  hashes: ReadonlyMap<string, FileHash>,
  edited: ReadonlySet<string>,
): void {
  // The first release removes any file that still has its stamp, so an edited file gets none.
  const stamps = [...hashes.keys()].map((path) => [
    path,
    edited.has(path) ? "" : stampOf(fs.lstatSync(fsPath(output.pathOf(path)))),
  ]);
  const receipt = {
    format: FORMAT,
    package: installation,
    files: Object.fromEntries(stamps),
    hashes: Object.fromEntries(hashes),
  };
  writeFileAtomic(receiptFileOf(output, installation), JSON.stringify(receipt));
}

/** Judges a path. It has a match if it is free, or holds one of these contents. */
export function inspectInstalled(
  output: OutputFolder,
  path: string,
  ...hashes: ReadonlyArray<FileHash | undefined>
): Promise<FoundFile> {
  return inspectFile(output.root, path, ["absent", ...hashes.flatMap(expectedFrom)], { folders: output.guard });
}

/** Sorts the files that a package gives up into those that may go and those that were edited. Another's stay too. */
export async function judgeDropped(
  output: OutputFolder,
  dropped: Iterable<readonly [string, FileHash | undefined]>,
  others: readonly Receipt[],
): Promise<{ removable: FoundFile[]; edited: string[] }> {
  const removable: FoundFile[] = [];
  const edited: string[] = [];
  for (const [path, hash] of dropped) {
    const found = await inspectInstalled(output, path, hash);
    if (found.kind === "absent") continue;
    const theirs = others.flatMap(({ files }) => files.get(path) ?? []);
    if (theirs.length > 0 && (await inspectInstalled(output, path, ...theirs)).match) continue;
    if (found.match) removable.push(found);
    else edited.push(path);
  }
  return { removable, edited };
}
