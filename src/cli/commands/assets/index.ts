import { defineCommand, UsageError } from "../../command.js";
import { clean } from "./clean.js";
import { download } from "./download.js";
import { install } from "./install.js";
import { list } from "./list.js";
import { publish } from "./publish.js";
import { remove } from "./remove.js";
import { search } from "./search.js";
import { sync } from "./sync.js";
import { update } from "./update.js";

// publish and the commands for packages import the feature only when they run, so that sync and list start without their code.
export const command = defineCommand({
  summary: "Deliver a repository's files to games and other programs",
  usage: ["(publish | sync | download | list | search | install | update | remove | clean) [options]"],
  description: `publish writes a ref's LFS files and a manifest for any static host, and sync keeps a folder in step with such
manifests. download fetches a single URL. search, install, update, remove and clean manage packages, which come from a repository or from a Godot
asset library.`,
  subcommands: { publish, sync, download, list, search, install, update, remove, clean },
  async run({ args: [mode] }) {
    throw new UsageError(
      mode ? `Error: unknown mode ${JSON.stringify(mode)} for "git-lfs assets"` : "git lfs assets needs a mode",
      127,
      "It is publish, sync, download, list, search, install, update, remove or clean.",
    );
  },
});
