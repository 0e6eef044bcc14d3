import { dirname, join } from "node:path";
import { ifAllowed, LfsError } from "../../../../base/errors.js";
import { quoted } from "../../../../base/names.js";
import { decodeText } from "../../../../formats/text.js";
import { readIfPresent } from "../../../../platform/files.js";
import { sha256 } from "../../../../platform/hashes.js";
import { absolutePath } from "../../../../platform/system.js";
import { STATE_FOLDER } from "../../../../worktree/output-folder/paths.js";
import { readRecord } from "../../../../worktree/output-folder/record-file.js";
import type { SourceOptions } from "../source.js";

/** A library that is told no version lists only the assets for Godot 2.1. */
export const ANY_VERSION = "any";

/** For a project that does not name its version. Godot 3 never does, and has had format 4 since 3.1. */
const VERSION_BY_FORMAT: Readonly<Record<string, string>> = { 3: "3.0", 4: "3.6", 5: "4.0" };

export function versionOfProject(text: string): string | undefined {
  const features = /^\s*config\/features\s*=[^(\n]*\(([^)]*)/m.exec(text)?.[1] ?? "";
  const format = /^\s*config_version\s*=\s*(\d+)/m.exec(text)?.[1] ?? "";
  return /"(\d+\.\d+)[.\d]*"/.exec(features)?.[1] ?? VERSION_BY_FORMAT[format];
}

/** An add-on may bring the project of its demo along, which says nothing about the user's Godot. */
function cameWithPackage(folder: string, project: Buffer): boolean {
  return readRecord(join(folder, STATE_FOLDER, "written.json")).get("project.godot") === `sha256:${sha256(project)}`;
}

function nearestProject(folder: string): Buffer | undefined {
  const project = ifAllowed(() => readIfPresent(join(folder, "project.godot")));
  if (project && !cameWithPackage(folder, project)) return project;
  return dirname(folder) === folder ? undefined : nearestProject(dirname(folder));
}

/** `<major>.<minor>`, or `any`. */
export function wantedGodotVersion({ godotVersion, output = "." }: SourceOptions): string {
  if (godotVersion === undefined) {
    const project = nearestProject(absolutePath(output)) ?? nearestProject(absolutePath("."));
    return (project && versionOfProject(decodeText(project))) ?? ANY_VERSION;
  }
  if (godotVersion === ANY_VERSION) return ANY_VERSION;
  const version = /^v?(\d+\.\d+)(?:[.-]|$)/.exec(godotVersion)?.[1];
  if (version) return version;
  throw new LfsError("usage", `${quoted(godotVersion)} is not a version of Godot`, {
    hint: "Give two numbers, such as 4.2, or the word any.",
  });
}

/** As a number that sorts. 0 for what is no version, such as `custom_build`. */
export function rankOf(version: string): number {
  const [, major = 0, minor = 0] = /^(\d+)\.(\d+)/.exec(version) ?? [];
  return Number(major) * 1000 + Number(minor);
}

/** An asset works from its own version of Godot up to the next major one. */
export function worksWith(assetVersion: string, wanted: string): boolean {
  const [needs, has] = [rankOf(assetVersion), rankOf(wanted)];
  return !needs || !has || (needs <= has && Math.floor(needs / 1000) === Math.floor(has / 1000));
}
