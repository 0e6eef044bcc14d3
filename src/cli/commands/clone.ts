import { cloneWithPointers } from "../../git/clone.js";
import { resolveHead } from "../../git/refs.js";
import { openRepository } from "../../repository/repository.js";
import { openSubmodules } from "../../repository/submodules.js";
import { installHooks } from "../../worktree/hooks.js";
import { defineCommand, type Flag, type Flags, UsageError } from "../command.js";
import { SELECTION_FLAGS, selectionOf } from "../flags.js";
import { showPull } from "./pull.js";

const DEPRECATION = `WARNING: \`git lfs clone\` is deprecated and will not be updated
          with new flags from \`git clone\`

\`git clone\` has been updated in upstream Git to have comparable
speeds to \`git lfs clone\`.`;

/** Each is `name`, perhaps after its short form and a comma. */
function gitFlags(type: Flag["type"], spellings: string): Flags {
  const entries = spellings.split(/\s+/).map((spelling) => {
    const [name = "", short] = spelling.split(",").reverse();
    return [name, { type, short, help: "As in git-clone(1)." }];
  });
  return Object.fromEntries(entries);
}

const GIT_FLAGS = {
  ...gitFlags(
    "boolean",
    `bare mirror l,local s,shared no-hardlinks q,quiet v,verbose progress n,no-checkout dissociate single-branch
    no-single-branch recursive recurse-submodules shallow-submodules no-shallow-submodules no-tags sparse ipv4 ipv6`,
  ),
  ...gitFlags(
    "list",
    "b,branch o,origin c,config j,jobs u,upload-pack depth template reference reference-if-able separate-git-dir shallow-since shallow-exclude filter",
  ),
};

export const command = defineCommand({
  summary: "Clone a repository, then pull its LFS files (deprecated)",
  usage: ["[options] <repository> [<folder>]"],
  description:
    "Runs git clone without the filter, and then git lfs pull. Plain git clone downloads in batches and in parallel too, so this is here only for old scripts.",
  flags: { ...SELECTION_FLAGS, "skip-repo": { type: "boolean", help: "Do not install the hooks." }, ...GIT_FLAGS },
  examples: {
    "git lfs clone --include='textures/**' https://example.com/game.git": "Clone, and download only the textures.",
  },
  async run({ context, flags, args: [address, folder], output }) {
    output.warn(DEPRECATION);
    if (address === undefined) throw new UsageError("You must specify a repository to clone.");
    const given = Object.entries<unknown>(flags).filter(([name, value]) => name in GIT_FLAGS && value);
    const options = given.flatMap(([name, value]) =>
      Array.isArray(value) ? value.map((each) => `--${name}=${each}`) : `--${name}`,
    );
    const { git, startDir, warn } = await context();
    const root = await cloneWithPointers(git.with({ cwd: startDir }), options, address, folder);

    const repository = await openRepository(root, { onWarning: warn });
    if (!flags["skip-repo"]) installHooks(repository);
    if (!(await resolveHead(repository.git))) return;
    await showPull(repository, output, selectionOf(flags));
    const recursed = options.some((option) => option.startsWith("--recurs"));
    for (const submodule of recursed ? await openSubmodules(repository) : []) await showPull(submodule, output, {});
  },
});
