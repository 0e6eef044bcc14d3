import ini from "ini";

/** A nested setting is under both of its names, as in `s3.addressing_style`. */
export type AwsSection = Readonly<Record<string, string | undefined>>;

/**
 * The AWS files are in Python's dialect. `ini` would nest a section at each dot, end a value at `#` or `;`, strip its
 * quotes and flatten indented settings, so each line is first put into a form that it reads literally.
 */
function* literalLines(text: string): Generator<string> {
  let parent: { key: string; indent: number } | undefined;
  for (const line of text.split(/\r\n?|\n/)) {
    const content = line.trim();
    if (/^([#;]|$)/.test(content)) continue;
    const section = /^\[([^\]]*)\]/.exec(content)?.[1];
    if (section !== undefined) {
      parent = undefined;
      const name = section.trim().replace(/^(profile|services)\s+(["']?)(.*)\2$/, "$1 $3");
      yield `[${Buffer.from(name).toString("hex")}]`;
      continue;
    }
    const [, name, value = ""] = /^([\w-]+)\s*[=:](.*)$/.exec(content) ?? [];
    if (!name) continue;
    const [key, indent] = [name.toLowerCase(), line.search(/\S/)];
    if (parent && indent <= parent.indent) parent = undefined;
    yield `${parent ? `${parent.key}.` : ""}${key}=${JSON.stringify(value.trim())}`;
    if (!value.trim()) parent ??= { key, indent };
  }
}

/** The sections of `~/.aws/config` or `~/.aws/credentials`, by name. Empty settings are left out. */
export function parseAwsIni(text: string): Map<string, AwsSection> {
  const sections = new Map<string, AwsSection>();
  for (const [name, section] of Object.entries(ini.parse([...literalLines(text)].join("\n")))) {
    if (typeof section !== "object" || section === null) continue;
    const entries = Object.entries(section).flatMap(([key, value]) => (value === "" ? [] : [[key, String(value)]]));
    sections.set(Buffer.from(name, "hex").toString(), Object.fromEntries(entries));
  }
  return sections;
}
