import * as bundles from "../../../features/bundle/index.js";
import { defineCommand } from "../../command.js";
import { JSON_FLAG } from "../../flags.js";
import { ProgressDisplay } from "../../progress.js";
import { amountOf, listOf, sourceOf } from "./common.js";

export const unbundle = defineCommand({
  summary: "Store the objects of a bundle",
  usage: ["[options] <file>"],
  description: `Each object is stored once its hash has matched. From a damaged bundle it stores those that are intact, names the
others, and fails. It changes no working file: git lfs checkout does that.`,
  examples: { "gzip -dc ../all.tar.gz | git lfs bundle unbundle -": "Restore a compressed backup." },
  flags: {
    "dry-run": { type: "boolean", short: "d", help: "Verify the bundle, list what is new, and store nothing." },
    ...JSON_FLAG,
  },
  async run({ repository: open, flags: { json, "dry-run": dryRun }, args, output }) {
    const source = sourceOf(args);
    const repository = await open();
    const { objects, added } = await ProgressDisplay.during(
      repository,
      output,
      false,
      (onProgress) => bundles.unbundle(repository, source, { dryRun, onProgress }),
      "Unbundling LFS objects",
    );
    if (json) return output.json({ objects, added }, 2);
    const known = objects.length > added.length ? ` The store already had ${objects.length - added.length}.` : "";
    if (dryRun) output.lines(listOf(added));
    output.line(`${dryRun ? "Would store" : "Stored"} ${amountOf(added)}.${known}`);
  },
});
