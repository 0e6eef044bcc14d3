import { spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, relative } from "node:path";
import { shellQuote } from "../src/platform/programs.js";

const root = mkdtempSync(join(tmpdir(), "git-lfs-demo-"));
const home = join(root, "home");
const env = {
  PATH: [join(import.meta.dirname, "../dist/bin"), process.env.PATH].join(delimiter),
  HOME: home,
  TERM: process.env.TERM,
  GIT_CONFIG_NOSYSTEM: "1",
  GIT_PAGER: "cat",
};

function heading(title: string): void {
  console.log(`\n# ${title}`);
}

/** Shows a command as it would be typed in `folder`, and runs it there. */
function git(folder: string, ...args: string[]): void {
  const command = ["git", ...args].map(shellQuote).join(" ");
  console.log(`$ ${command}`);
  const { status } = spawnSync("git", args, { cwd: join(root, folder), env, stdio: "inherit" });
  if (status !== 0) throw new Error(`The demo stopped, because this failed: ${command}`);
}

function listFiles(folder: string): void {
  for (const entry of readdirSync(join(root, folder), { recursive: true, withFileTypes: true }))
    if (entry.isFile()) console.log(relative(root, join(entry.parentPath, entry.name)));
}

try {
  mkdirSync(home);
  console.log(`Everything happens in ${root}, which has its own HOME and is removed afterwards.`);

  heading("Set up Git, a remote and a repository");
  git(".", "lfs", "version");
  git(".", "lfs", "install");
  git(".", "config", "--global", "user.name", "demo");
  git(".", "config", "--global", "user.email", "demo@example.invalid");
  git(".", "init", "--quiet", "--initial-branch=main", "--bare", "origin.git");
  git(".", "init", "--quiet", "--initial-branch=main", "work");

  heading("Track and commit poster.psd, a file of 20 MB");
  const poster = randomBytes(20_000_000);
  writeFileSync(join(root, "work/poster.psd"), poster);
  git("work", "lfs", "track", "*.psd");
  git("work", "add", ".gitattributes", "poster.psd");
  git("work", "commit", "--quiet", "--message", "Add the poster");

  heading("Git holds only a pointer");
  git("work", "show", "HEAD:poster.psd");

  heading("Push, which sends the content to the remote's LFS store");
  git("work", "remote", "add", "origin", "../origin.git");
  git("work", "push", "origin", "main");
  listFiles("origin.git/lfs/objects");

  heading("Clone, which brings the real file back");
  git(".", "clone", "origin.git", "copy");
  if (!poster.equals(readFileSync(join(root, "copy/poster.psd"))))
    throw new Error("The clone's poster.psd differs from the original.");
  console.log("\nThe clone's poster.psd is the same as the original, byte for byte.");
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
} finally {
  rmSync(root, { recursive: true, force: true });
}
