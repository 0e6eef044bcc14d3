import { ifAllowed, LfsError } from "../base/errors.js";
import { withoutProfile } from "../formats/s3-url.js";
import { decodeText, withLineFeeds } from "../formats/text.js";
import { type ConfigEntry, parseConfigText } from "../git/config-file.js";
import type { Git } from "../git/git.js";
import { readObjectsSync } from "../git/read-objects.js";
import { nameInKey, splitKey } from "./config.js";
import { FILE, findLfsConfig } from "./find-lfsconfig.js";
import type { Setting } from "./setting.js";
import { settings } from "./settings.js";

type Warn = (message: string) => void;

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
function withoutAwsProfile(entry: ConfigEntry, warn: Warn): ConfigEntry {
  const value = entry.value && withoutProfile(entry.value);
  if (value === entry.value) return entry;
  warn(`warning: ${FILE} cannot choose an AWS profile, so the one in ${entry.key} was ignored. Set AWS_PROFILE.`);
  return { ...entry, value };
}

function parse(git: Git, text: Buffer): ConfigEntry[] {
  const lines = withLineFeeds(decodeText(text));
  try {
    return parseConfigText(git, Buffer.from(lines));
  } catch (cause) {
    const line = /line \d+/.exec(String(cause))?.[0] ?? "its content";
    if (/^<{7}/m.test(lines)) {
      throw new LfsError("config", `${FILE} cannot be read: it has conflict markers, and Git rejects ${line}`, {
        cause,
        hint: `Resolve the conflict, or take one side with: git checkout --ours|--theirs ${FILE}`,
      });
    }
    throw new LfsError("config", `${FILE} cannot be read: Git rejects ${line}`, {
      cause,
      hint: "It has the syntax of git-config(1).",
    });
  }
}

function safeEntries(entries: readonly ConfigEntry[], warn: Warn): ConfigEntry[] {
  for (const { key } of entries.filter(({ value }) => value?.includes("\ufffd")))
    warn(`warning: the value of ${key} in ${FILE} is not UTF-8, and is misread. Save the file as UTF-8.`);
  const unsafe = entries.filter((entry) => !isShareable(entry.key) || makesS3Urls(entry));
  if (unsafe.length > 0) {
    warn(`warning: These unsafe '${FILE}' keys were ignored:\n\n${unsafe.map(({ key }) => `  ${key}`).join("\n")}`);
  }
  return entries.filter((entry) => !unsafe.includes(entry)).map((entry) => withoutAwsProfile(entry, warn));
}

/** The safe entries of `.lfsconfig`, from the working tree, else the index, else HEAD. */
export function readLfsConfig(git: Git, workTree: string | undefined, warn: Warn): ConfigEntry[] {
  const text = findLfsConfig(git, workTree, warn);
  return text ? safeEntries(parse(git, text), warn) : [];
}

/** What stands in for a `.lfsconfig` that cannot be read: HEAD's, if that can be. */
export function readLfsConfigOfHead(git: Git, warn: Warn): ConfigEntry[] | undefined {
  const [text] = readObjectsSync(git, [`HEAD:${FILE}`]);
  return text && ifAllowed(() => safeEntries(parse(git, text), warn));
}
