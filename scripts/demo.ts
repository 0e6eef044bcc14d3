import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";

const root = mkdtempSync(join(tmpdir(), "git-lfs-demo-"));
const home = join(root, "home");
const env = {
  PATH: [join(import.meta.dirname, "../dist/bin"), process.env.PATH].join(delimiter),
  HOME: home,
  TERM: process.env.TERM,
  GIT_CONFIG_NOSYSTEM: "1",
  GIT_PAGER: "cat",
};

/** Shows each command as it would be typed in `folder`, and runs it there. */
function step(title: string, folder: string, commands: readonly string[]): void {
  console.log(`\n# ${title}`);
  for (const command of commands) {
    console.log(`$ ${command}`);
    const { status } = spawnSync("sh", ["-c", command], { cwd: join(root, folder), env, stdio: "inherit" });
    if (status !== 0) throw new Error(`The demo stopped, because this failed: ${command}`);
  }
}

try {
  mkdirSync(home);
  console.log(`Everything happens in ${root}, which has its own HOME and is removed afterwards.`);
  step("Set up Git, a remote and a repository", ".", [
    "git lfs version",
    "git lfs install",
    "git config --global user.name demo && git config --global user.email demo@example.invalid",
    "git init --quiet --initial-branch=main --bare origin.git",
    "git init --quiet --initial-branch=main work",
  ]);
  step("Track and commit a large file", "work", [
    "git lfs track '*.psd'",
    "head -c 20000000 /dev/urandom > poster.psd",
    "git add .gitattributes poster.psd",
    "git commit --quiet --message 'Add the poster'",
  ]);
  step("Git holds only a pointer", "work", ["git show HEAD:poster.psd"]);
  step("Push, which sends the content to the remote's LFS store", "work", [
    "git remote add origin ../origin.git",
    "git push origin main",
    "find ../origin.git/lfs/objects -type f",
  ]);
  step("Clone, which brings the real file back", ".", [
    "git clone origin.git copy",
    "wc -c copy/poster.psd",
    "cmp work/poster.psd copy/poster.psd",
  ]);
  console.log("\nThe clone's poster.psd is the same as the original, byte for byte.");
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
} finally {
  rmSync(root, { recursive: true, force: true });
}
