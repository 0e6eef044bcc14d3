import { createReadStream } from "node:fs";
import { posix } from "node:path";
import { cached } from "../../../base/async.js";
import { LfsError } from "../../../base/errors.js";
import { quoted } from "../../../base/names.js";
import { driverNameIn } from "../../../formats/driver-xml.js";
import { decodeText } from "../../../formats/text.js";
import { readPart } from "../../../transfer/adapters/actions.js";
import { writeZip } from "../archives/zip.js";
import { type Asset, encodePath } from "../manifests/asset.js";
import { type Credits, formatSpeedDreams, TRACK_CATEGORIES } from "../manifests/speed-dreams.js";
import { assetsIn } from "./previous-manifest.js";
import type { CommitFile, PublishInput, SiteLayout, Upload } from "./site.js";

// Speed Dreams: a ZIP for each car, track and driver.

const MANIFEST = "assets.json";
const ASSET_FOLDER = new RegExp(
  `^(?:.*?/)??(cars/models|cars(?!/(?:models|categories)/)|tracks/(?:${TRACK_CATEGORIES.join("|")})|drivers/[^/]+)/([^/]+)(?=/)`,
);
const LIST_AUTHORS = ["--literal-pathspecs", "log", "--no-show-signature", "--format= %an"];
const THUMBNAIL = /(preview|thumbnail|outline)[^/]*\.(png|jpe?g)$/i;
/** The game wants a picture for every entry. This one is a grey square. */
const BLANK_THUMBNAIL = {
  path: "no-thumbnail.png",
  base64: "iVBORw0KGgoAAAANSUhEUgAAAAIAAAACCAYAAABytg0kAAAAEUlEQVR4nGNoaGj4D8IMMAYAVvQJ/UtL6SwAAAAASUVORK5CYII=",
};

export interface CreditOptions {
  /** The default is the author of the folder's last commit. */
  readonly author?: string | undefined;
  readonly license?: string | undefined;
}

/** By the folder's path in the commit: its path in the game, and its files, in LFS or not. */
function assetFolders({ files, repository }: PublishInput): Map<string, { path: string; members: CommitFile[] }> {
  const folders = new Map<string, { path: string; members: CommitFile[] }>();
  for (const file of files) {
    const [folder, parent, directory] = ASSET_FOLDER.exec(file.path) ?? [];
    const path = `${parent === "cars" ? "cars/models" : parent}/${directory}`;
    if (directory && !/^[\w-]+$/.test(directory))
      throw new LfsError(
        "usage",
        `cannot publish ${quoted(folder ?? "")}, as Speed Dreams allows only letters, digits, - and _ in its name`,
        {
          hint: "Rename it, or leave it out with --exclude.",
        },
      );
    if (folder) cached(folders, folder, () => ({ path, members: [] })).members.push(file);
    else if (file.pointer)
      repository.warn(`warning: ${file.path} is left out, because it is in no car, track or driver`);
  }
  if (folders.size > 0) return folders;
  throw new LfsError("usage", "the commit has no asset folder", {
    hint: `They are cars/models/<name>, drivers/<robot>/<name> and tracks/<category>/<name>, where the category is one of ${TRACK_CATEGORIES.join(", ")}.`,
  });
}

/** The count of the folder's commits needs no memory of earlier runs. A rewritten history must still move it on. */
function revisionOf(commits: number, oid: string, before: Asset | undefined): string {
  const last = Number(before?.zipped?.revision) || 0;
  return String(before?.digest?.hex === oid ? last : Math.max(commits, last + 1));
}

/** The game finds an installed driver by its entry's name, and would install one with another name again and again. */
function driverNameOf(xml: Upload | undefined): string | undefined {
  return xml && driverNameIn(decodeText(readPart(xml.source, 0, Math.min(xml.size, 1 << 20))));
}

export async function speedDreamsLayout(
  input: PublishInput,
  baseUrl: string,
  credits: CreditOptions,
): Promise<SiteLayout> {
  const { repository, commit, scratch } = input;
  const folders = assetFolders(input);
  const before = new Map(assetsIn(await input.site.read(MANIFEST)).map((asset) => [asset.path, asset]));
  const contents = await input.contents([...folders.values()].flatMap(({ members }) => members));
  const contentAt = new Map(contents.map((upload) => [upload.path, upload]));
  const files: Upload[] = [];
  const assets: Array<Asset & Credits> = [];
  for (const [folder, { path, members }] of folders) {
    const directory = posix.basename(path);
    const zip = await scratch.put(
      writeZip(
        members.map((member) => ({
          path: directory + member.path.slice(folder.length),
          executable: member.mode === "100755",
          open: async () => createReadStream((contentAt.get(member.path) as Upload).source),
        })),
      ),
    );
    const picture = contentAt.get(members.find((member) => THUMBNAIL.test(member.path))?.path ?? "");
    const thumbnail = picture && { ...picture, path: path + posix.extname(picture.path).toLowerCase() };
    files.push({ ...zip, path: `${path}.zip`, source: scratch.path(zip.oid) }, ...(thumbnail ? [thumbnail] : []));
    const authors = await repository.git.lines([...LIST_AUTHORS, commit, "--", folder]);
    const revision = revisionOf(authors.length, zip.oid, before.get(path));
    const numbered = path.startsWith("drivers/");
    assets.push({
      name: (numbered && driverNameOf(contentAt.get(`${folder}/driver.xml`))) || directory,
      path,
      url: `${baseUrl}${encodePath(path)}.zip`,
      size: zip.size,
      digest: { algorithm: "sha256", hex: zip.oid },
      zipped: { directory, revision, numbered },
      author: credits.author ?? authors[0]?.trim() ?? "",
      license: credits.license ?? "unspecified",
      thumbnail: baseUrl + encodePath((thumbnail ?? BLANK_THUMBNAIL).path),
    });
  }
  if (assets.some(({ thumbnail }) => thumbnail === baseUrl + BLANK_THUMBNAIL.path)) {
    const blank = await scratch.put([Buffer.from(BLANK_THUMBNAIL.base64, "base64")]);
    files.push({ ...blank, path: BLANK_THUMBNAIL.path, source: scratch.path(blank.oid) });
  }
  return { files, manifestPath: MANIFEST, manifest: formatSpeedDreams(assets) };
}
