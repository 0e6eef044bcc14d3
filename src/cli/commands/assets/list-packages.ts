import { listPackages } from "../../../features/assets/index.js";
import { type Invocation, UsageError } from "../../command.js";
import { type MANIFEST_FLAGS, required } from "./flags.js";
import { installedLines } from "./package-lines.js";

/** What `list` does when it is given no manifest. */
export async function listInstalledPackages({ flags, output }: Invocation<typeof MANIFEST_FLAGS>): Promise<void> {
  if (flags.only || flags.chunk || flags.mirror)
    throw new UsageError("no manifest was given", 2, "Name one by its URL or its path.");
  const folder = required("output", flags.output);
  const packages = await listPackages({ output: folder });
  if (flags.json) output.json({ packages });
  else if (packages.length > 0) output.lines(installedLines(packages));
  else output.warn(`No package is installed in ${folder}. To list the entries of a manifest, name the manifest.`);
}
