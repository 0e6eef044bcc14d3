import * as fs from "node:fs";
import { join } from "node:path";
import { oidOf } from "../support/sandbox.js";
import { PATHS, PLACES, type World } from "./world.js";

// Where a content can be found, judged by reading files and never by asking the program.

export const objectIn = (folder: string, oid: string) => join(folder, oid.slice(0, 2), oid.slice(2, 4), oid);

export const onFolderRemote = (world: World, oid: string) => objectIn(world.box.path("origin.git/lfs/objects"), oid);

const hashOf = (file: string) =>
  fs.statSync(file, { throwIfNoEntry: false })?.isFile() ? oidOf(fs.readFileSync(file)) : undefined;

/** The object id of each working file that holds something the user wrote. */
export function workingFiles(world: World) {
  const files = PLACES.flatMap((place) => PATHS.map((path) => world.box.path(place, path)));
  return new Map(files.map((file) => [file, hashOf(file)] as const).filter(([, oid]) => world.contents.has(oid)));
}

export function savedCopies(world: World) {
  const folders = world.repositories.map((each) => each.path(".git/lfs/saved")).filter(fs.existsSync);
  return folders.flatMap((folder) =>
    fs.readdirSync(folder, { recursive: true, encoding: "utf8" }).flatMap((name) => hashOf(join(folder, name)) ?? []),
  );
}

/** The nearest place from which a checkout could get that object intact. */
export function sourceOf(world: World, oid: string) {
  if (hashOf(objectIn(join(world.store, "objects"), oid)) === oid) return "in the store";
  if (hashOf(objectIn(join(world.store, "pruned"), oid)) === oid) return "set aside";
  const isRemote = world.server ? world.server.objects.has(oid) : hashOf(onFolderRemote(world, oid)) === oid;
  return isRemote ? "on the remote" : undefined;
}
