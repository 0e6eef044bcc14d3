import { verifyBundle } from "../../../features/bundle/index.js";
import { defineCommand } from "../../command.js";
import { JSON_FLAG } from "../../flags.js";
import { ProgressDisplay } from "../../progress.js";
import { amountOf, listOf, sourceOf } from "./common.js";

export const verify = defineCommand({
  summary: "Check that a bundle is complete and intact",
  usage: ["[options] <file>"],
  description: "Hashes every object, and names those that are damaged or cut off. It needs no repository.",
  examples: { "git lfs bundle verify --verbose ../objects.tar": "Check a bundle, and list what it holds." },
  flags: { verbose: { type: "boolean", short: "v", help: "List the objects." }, ...JSON_FLAG },
  async run({ context, flags, args, output }) {
    const source = sourceOf(args);
    const { objects } = await ProgressDisplay.during(
      await context(),
      output,
      false,
      (onProgress) => verifyBundle(source, { onProgress }),
      "Verifying LFS objects",
    );
    if (flags.json) return output.json({ objects }, 2);
    output.lines([...(flags.verbose ? listOf(objects) : []), `The bundle is intact, with ${amountOf(objects)}.`]);
  },
});
