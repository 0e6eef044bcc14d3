import { join } from "node:path";
import { LfsError } from "../base/errors.js";
import { withoutProfile } from "../formats/s3-url.js";
import { decodeText } from "../formats/text.js";
import { type ConfigEntry, parseConfigText } from "../git/config-file.js";
import type { Git } from "../git/git.js";
import { lstatIfPresent, readIfPresent, statIfPresent } from "../platform/files.js";
import { nameInKey, splitKey } from "./config.js";
import type { Setting } from "./setting.js";
import { settings } from "./settings.js";

const FILE = ".lfsconfig";

function isKeyOf(setting: Setting<unknown>, key: string): boolean {
  if (setting.key.includes("<name>")) return nameInKey(setting.key, key) !== undefined;
  const [wanted, actual] = [splitKey(setting.key), splitKey(key)];
  // Of the keys that go by URL, a repository may choose only how to sign in.
  const middleFits = actual.middle === wanted.middle || setting === settings.access;
  return actual.section === wanted.section && actual.name === wanted.name && middleFits;
}

function isShareable(key: string): boolean {
  return Object.values<Setting<unknown>>(settings).some((setting) => setting.shareable && isKeyOf(setting, key));
}

/** It replaces the scheme of a git:// URL, and so could turn that URL's user name into an AWS profile. */
function makesS3Urls({ key, value }: ConfigEntry): boolean {
  return isKeyOf(settings.gitProtocol, key) && /^s3/i.test(value ?? "");
}

/** A profile selects the user's keys, a server and a program to run, so only the user may name one. */
function withoutAwsProfile(entry: ConfigEntry, warn: (message: string) => void): ConfigEntry {
  const value = entry.value && withoutProfile(entry.value);
  if (value === entry.value) return entry;
  warn(`warning: ${FILE} cannot choose an AWS profile, so the one in ${entry.key} was ignored. Set AWS_PROFILE.`);
  return { ...entry, value };
}

function findText(git: Git, workTree: string | undefined): Buffer | undefined {
  const path = workTree && join(workTree, FILE);
  if (path && lstatIfPresent(path)) {
    // A link may lead to a device or to standard input, which have no end, and no size either.
    const stats = statIfPresent(path);
    return stats?.isFile() && stats.size > 0 ? readIfPresent(path) : undefined;
  }
  const names = workTree ? `:${FILE}\nHEAD:${FILE}\n` : `HEAD:${FILE}\n`;
  const { stdout } = git.runSync(["cat-file", "--batch"], { input: names, expect: "any" });
  const header = /^[0-9a-f]+ blob (\d+)\n/m.exec(stdout.toString("latin1"));
  return header ? stdout.subarray(header.index + header[0].length).subarray(0, Number(header[1])) : undefined;
}

/** The safe entries of `.lfsconfig`, from the working tree, else the index, else HEAD. */
export function readLfsConfig(git: Git, workTree: string | undefined, warn: (message: string) => void): ConfigEntry[] {
  const text = findText(git, workTree);
  if (!text) return [];
  let entries: ConfigEntry[];
  try {
    entries = parseConfigText(git, Buffer.from(decodeText(text)));
  } catch (cause) {
    const line = /line \d+/.exec(String(cause))?.[0] ?? "its content";
    throw new LfsError("config", `${FILE} cannot be read: Git rejects ${line}`, {
      cause,
      hint: "It has the syntax of git-config(1).",
    });
  }
  for (const { key } of entries.filter(({ value }) => value?.includes("\ufffd")))
    warn(`warning: the value of ${key} in ${FILE} is not UTF-8, and is misread. Save the file as UTF-8.`);
  const unsafe = entries.filter((entry) => !isShareable(entry.key) || makesS3Urls(entry));
  if (unsafe.length > 0) {
    warn(`warning: These unsafe '${FILE}' keys were ignored:\n\n${unsafe.map(({ key }) => `  ${key}`).join("\n")}`);
  }
  return entries.filter((entry) => !unsafe.includes(entry)).map((entry) => withoutAwsProfile(entry, warn));
}
