import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { parseFlags } from "../../src/cli/flags.js";
import { manualPages, roff } from "../../src/cli/manual.js";
import { loadAllCommands } from "../../src/cli/registry.js";
import { Sandbox } from "../support/sandbox.js";

const MAN = join(import.meta.dirname, "../../man");
const pages = manualPages(await loadAllCommands());

/** How each flag of a command and of its subcommands is typed. */
function spellings(command) {
  return [
    ...Object.entries(command.flags ?? {}).map(([name, { short }]) => `${short ? `-${short}, ` : ""}--${name}`),
    ...Object.values(command.subcommands ?? {}).flatMap(spellings),
  ];
}

/** A command and all of its subcommands, each with its full name. */
function family(name, command) {
  return [
    [name, command],
    ...Object.entries(command.subcommands ?? {}).flatMap(([sub, each]) => family(`${name} ${sub}`, each)),
  ];
}

describe("the manual", () => {
  it("is what `npm run man` writes", () => {
    const committed = readdirSync(MAN).map((name) => [name, readFileSync(join(MAN, name), "utf8")]);
    expect(Object.fromEntries(committed), "run `npm run man`").toEqual(Object.fromEntries(pages));
  });

  it("keeps roff from obeying or restyling the text", () => {
    expect(roff(".lfsconfig\n'a\\b' --é")).toBe("\\&.lfsconfig\n\\(aqa\\eb\\(aq \\-\\-\\[u00E9]");
  });
});

describe.each(await loadAllCommands())("git lfs %s", (name, command) => {
  it("lists every flag and example in `help`, in `--help` and on its page", async () => {
    const box = new Sandbox();
    const [help, flagged] = await Promise.all([box.lfs("help", name), box.lfs(name, "--help")]);
    expect(flagged).toBe(help);
    for (const flag of [...spellings(command), "-h, --help"]) {
      expect(help).toMatch(new RegExp(`^  ${flag}(=|$)`, "m"));
      expect(pages.get(`git-lfs-${name}.1`)).toContain(`\\fB${roff(flag)}`);
    }
    for (const line of family(name, command).flatMap(([, each]) => Object.keys(each.examples ?? {}))) {
      expect(help).toContain(`\n  ${line}\n`);
      expect(pages.get(`git-lfs-${name}.1`)).toContain(`\n${roff(line)}\n`);
    }
  });

  it("has examples that call it with flags that it knows", () => {
    for (const [fullName, { examples = {}, flags = {}, subcommands, rawArguments }] of family(name, command)) {
      if (!subcommands) expect(examples, `the examples of ${fullName}`).not.toEqual({});
      for (const line of Object.keys(examples)) {
        const call = line.match(new RegExp(`git[ -]lfs ${fullName}\\b([^|<>&]*)`));
        expect(call, line).not.toBeNull();
        if (!rawArguments) expect(() => parseFlags(flags, call[1].trim().split(" "), name), line).not.toThrow();
      }
    }
  });
});

it("shows the overview for -h, even after a flag that it does not know", async () => {
  const box = new Sandbox();
  expect(await box.lfs("--unknown", "-h")).toBe(await box.lfs("help"));
});
