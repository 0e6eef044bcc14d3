import * as fs from "node:fs";
import { onFolderRemote } from "./copies.js";
import type { User } from "./world.js";

/** Something that a user does. The model is checked after each. */
export type Step = (user: User) => unknown;

export const git =
  (...lines: string[]): Step =>
  async (user) => {
    for (const line of lines) await user.git(line);
  };

/** A Git command that is meant to throw away what the working files hold. */
export const discarding =
  (line: string): Step =>
  (user) => {
    user.discard();
    return user.git(line);
  };

export const edit =
  (path: string): Step =>
  (user) =>
    user.edit(path);

/** Edits a file that `git status` has been told to pass over. */
export const editUnseen =
  (path: string, flag: string): Step =>
  async (user) => {
    await user.git(`update-index ${flag} ${path}`);
    user.world.hidden.add(user.folder.path(path));
    user.edit(path);
  };

export const commit =
  (path: string, flags = "-m change"): Step =>
  (user) => {
    user.edit(path);
    return git(`add ${path}`, `commit ${flags}`)(user);
  };

/** Leaves the current branch and `theirs` with different versions of a.bin. */
export const diverge: Step = async (user) => {
  await commit("a.bin")(user);
  await git("branch --force theirs", "reset --keep HEAD~")(user);
  await commit("a.bin")(user);
};

export const finishStopped =
  (how: "--continue" | "--abort" | "--quit"): Step =>
  async (user) => {
    const { stopped } = user;
    if (!stopped) return;
    if (how === "--abort") user.discard();
    if (how === "--continue") {
      user.edit("a.bin");
      await user.git("add --update");
    }
    await user.git(`${stopped} ${how}`);
  };

export const addWorktree =
  (flags: string): Step =>
  async ({ world }) => {
    if (!world.box.exists("linked")) await world.user("work").git(`worktree add --force ${flags} ../linked`);
  };

export const removeWorktree =
  (how: "with Git" | "by hand"): Step =>
  async ({ world }) => {
    if (!world.box.exists("linked")) return;
    world.user("linked").discard();
    if (how === "with Git") return world.user("work").git("worktree remove --force ../linked");
    world.box.remove("linked");
    world.user("work").note("rm -r ../linked");
  };

/** What a failed copy leaves in a folder remote: a wrong file under the name of each object that it lacks. */
export const spoilUploads =
  (kind: "empty" | "zeroed"): Step =>
  (user) => {
    const { world } = user;
    if (world.server) return;
    for (const [oid, content] of world.contents) {
      const file = onFolderRemote(world, oid);
      if (!fs.existsSync(file)) world.box.write(file, Buffer.alloc(kind === "empty" ? 0 : content.length));
    }
    user.note(`(the remote gets ${kind} files for the objects that it lacks)`);
  };
