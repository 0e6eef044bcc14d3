import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { BUN_VERSION } from "./targets.js";

const BUN_SOURCE = `https://github.com/oven-sh/bun/tree/bun-v${BUN_VERSION}`;

/** Bun's npm packages carry no licence text, so this says where each one is. */
const RUNTIME = `Bun ${BUN_VERSION} (MIT)

The executable contains the Bun runtime. It is the build that its makers
publish, except that the names of a few environment variables are changed.
  Source:   ${BUN_SOURCE}
  Licences: ${BUN_SOURCE}/LICENSE.md

That page lists every library that is linked into Bun, with its licence. Among
them are BoringSSL, Brotli, c-ares, ICU, libdeflate, libuv, mimalloc, simdutf,
uSockets, zlib-ng and Zstandard. Two are under the GNU LGPL, and are linked
statically:

  JavaScriptCore, with other parts of WebKit (LGPL 2)
    Source:  https://github.com/oven-sh/WebKit
    Licence: https://www.gnu.org/licenses/old-licenses/lgpl-2.0.txt
  TinyCC (LGPL 2.1)
    Source:  https://github.com/tinycc/tinycc
    Licence: https://www.gnu.org/licenses/old-licenses/lgpl-2.1.txt

You may change these libraries and make a git-lfs that uses your version. Build
Bun against it, by the steps on Bun's licence page. Then, in the source of
git-lfs-ts, which is under the MIT licence, run:

  npm ci
  npm run executable -- --runtime /path/to/your/bun
`;

function packageNotice(folder: string): string {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const texts = readdirSync(folder)
    .filter((file) => /^(licen[sc]e|copying|notice)/i.test(file))
    .map((file) => readFileSync(join(folder, file), "utf8"));
  const text = texts.join("\n") || `The package has no licence file. See https://spdx.org/licenses/${license}.html\n`;
  return `${name} ${version} (${license})\n\n${text}`;
}

/** The notices of the runtime, and of each package that one of the bundled `inputs` belongs to. */
export function notices(inputs: readonly string[]): string {
  const folders = inputs.flatMap(
    (input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input.replaceAll("\\", "/"))?.[0] ?? [],
  );
  return [RUNTIME, ...[...new Set(folders)].sort().map(packageNotice)].join(`\n${"-".repeat(80)}\n\n`);
}
