import * as fs from "node:fs";
import type { Folder } from "./sandbox.js";

/** What `get` and `assets` have saved in an output folder: the text of each file, or a link's target, by its old path. */
export function savedCopies(output: Folder) {
  const saved = output.at(".lfs-assets/saved");
  const paths = saved.exists(".") ? fs.readdirSync(saved.dir, { recursive: true, withFileTypes: true }) : [];
  return Object.fromEntries(
    paths
      .filter((entry) => !entry.isDirectory())
      .map((entry) => {
        const file = `${entry.parentPath}/${entry.name}`;
        const path = file.slice(saved.dir.length + 1).replace(/^[^/]+\//, "");
        return [path, entry.isSymbolicLink() ? `-> ${fs.readlinkSync(file)}` : fs.readFileSync(file, "utf8")];
      }),
  );
}

/** An edit that neither the file's size nor its time shows. */
export async function editUnnoticed(folder: Folder, path: string, text: string) {
  await folder.sh(`cp -p '${path}' .before; printf %s '${text}' >'${path}'; touch -r .before '${path}'; rm .before`);
}
