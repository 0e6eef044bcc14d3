import { defineCommand, UsageError } from "../../command.js";
import { clean } from "./clean.js";
import { download } from "./download.js";
import { install } from "./install.js";
import { list } from "./list.js";
import { publish } from "./publish.js";
import { sync } from "./sync.js";

// install, clean and publish import the feature only when they run, so that sync and list start without their code.
export const command = defineCommand({
  summary: "Deliver a repository's files to games and other programs",
  usage: ["(publish | sync | download | list | install | clean) [options]"],
  description: `publish writes a ref's LFS files and a manifest for any static host, and sync keeps a folder in step with such
manifests. install unpacks versioned packages straight from a repository.`,
  subcommands: { publish, sync, download, list, install, clean },
  async run({ args: [mode] }) {
    throw new UsageError(
      mode ? `Error: unknown mode ${JSON.stringify(mode)} for "git-lfs assets"` : "git lfs assets needs a mode",
      127,
      "It is publish, sync, download, list, install or clean.",
    );
  },
});
