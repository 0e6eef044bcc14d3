import type { Setting } from "../config/setting.js";
import { settingGroups, variables } from "../config/settings.js";

export interface HelpSection {
  readonly title: string;
  readonly entries: ReadonlyArray<{ readonly term: string; readonly text: string }>;
}

export const CONFIG_INTRODUCTION = `Git LFS reads Git's configuration. A file named .lfsconfig at the root of a repository, in the same syntax, can
give everyone who clones it the few settings that are marked for it below. It is read from the working tree, or else the
index, or else HEAD, and Git's own configuration outranks it.

Where a key has <url> in it, the closest match wins, as for http.<url>.* in git-config(1).

A value that cannot be read is reported with its key, and the default is used. If the setting decides what prune deletes,
the command stops instead.`;

function entryOf(setting: Setting<unknown>): HelpSection["entries"][number] {
  const forms = [setting.key, setting.perUrl && setting.key.replace(/\.(?=\w+$)/, ".<url>."), setting.env];
  const fallback = String(setting.default ?? "");
  const facts = [
    `The value is ${setting.type.description}.`,
    fallback && `The default is ${fallback}.`,
    setting.shareable && "Allowed in .lfsconfig.",
  ];
  return { term: forms.filter(Boolean).join(", "), text: [setting.help, ...facts].filter(Boolean).join(" ") };
}

/** The content of git-lfs-config(5). */
export function configSections(): HelpSection[] {
  return [
    ...Object.entries(settingGroups).map(([title, group]) => ({ title, entries: Object.values(group).map(entryOf) })),
    { title: "Environment", entries: Object.entries(variables).map(([term, text]) => ({ term, text })) },
  ];
}
