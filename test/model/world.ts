import * as fs from "node:fs";
import { basename } from "node:path";
import type { LfsServer } from "../support/lfs-server.js";
import { type Folder, oidOf, Sandbox } from "../support/sandbox.js";

export interface SetUp {
  store: "private" | "shared";
  remote: "HTTP" | "folder";
}

/** The last is a plain file until a migration imports it. */
export const PATHS = ["a.bin", "b.bin", "c.dat"];

/** `linked` is a worktree of `work`, and `other` a second clone that uses the same store. */
export const PLACES = ["work", "linked", "other"] as const;
export type Place = (typeof PLACES)[number];

/** Long ago, so that no commit is recent, and fixed, so that a seed gives the same commits. */
const DATE = "2020-01-01T00:00:00Z";

/** The repositories that a sequence acts on, and a transcript of what was done to them. */
export class World {
  readonly box = new Sandbox();
  server: LfsServer | undefined;
  /** Every content that the user has written, by its object id. */
  readonly contents = new Map<string, string>();
  /** The working files whose content the user has given up in the current step. */
  readonly discarded = new Set<string>();
  /** The working files that Git was told not to look at, and may therefore overwrite. */
  readonly hidden = new Set<string>();
  readonly transcript: string[] = [];

  private constructor(readonly setUp: SetUp) {}

  /** Starts from a pushed commit of every path. */
  static async create(setUp: SetUp) {
    const world = new World(setUp);
    const { box } = world;
    Object.assign(box.env, { GIT_AUTHOR_DATE: DATE, GIT_COMMITTER_DATE: DATE, GIT_EDITOR: "true" });
    if (setUp.remote === "HTTP") world.server = await box.serve();
    if (setUp.store === "shared") await box.git("config", "--global", "lfs.storage", world.store);
    const work = await box.repository();
    for (const path of PATHS) world.user("work").edit(path);
    await work.commit();
    await work.git("push", "--quiet", "--set-upstream", "origin", "main");
    if (setUp.store === "shared") await box.clone("other");
    world.transcript.push("(all of that is committed and pushed)");
    return world;
  }

  get store() {
    return this.box.path(this.setUp.store === "shared" ? "store" : "work/.git/lfs");
  }

  get repositories() {
    return (this.setUp.store === "shared" ? ["work", "other"] : ["work"]).map((name) => this.box.at(name));
  }

  /** A user in that place, or in `work` if there is no such place now. */
  user(place: Place) {
    return new User(this, this.box.at(this.box.exists(place) ? place : "work"));
  }
}

/** Types commands in one working tree. */
export class User {
  constructor(
    readonly world: World,
    readonly folder: Folder,
  ) {}

  get place() {
    return basename(this.folder.dir);
  }

  note(text: string) {
    this.world.transcript.push(`${this.place}$ ${text}`);
  }

  /** Any command may refuse, but none may crash. Says whether it succeeded. */
  async git(line: string) {
    if (!line.startsWith("lfs ")) for (const file of this.world.hidden) this.world.discarded.add(file);
    const { code, output } = await this.folder.run(["git", ...line.split(" ")]);
    this.note(`git ${line}${code === 0 ? "" : `  # exit ${code}`}`);
    if (/^\s+at .*:\d+|Errors logged to/m.test(output)) throw new Error(`git ${line} crashed:\n${output}`);
    return code === 0;
  }

  /** Each content is new, and all have one size, so that nothing can tell them apart by size. */
  edit(path: string) {
    const { contents } = this.world;
    const content = `version ${String(contents.size + 1).padStart(3, "0")} of ${path}\n`;
    contents.set(oidOf(content), content);
    this.discard([path]);
    this.folder.write(path, content);
    this.note(`echo ${content.trim()} >${path}`);
  }

  discard(paths = PATHS) {
    for (const path of paths) this.world.discarded.add(this.folder.path(path));
  }

  /** The command that has stopped here at a conflict, if any. */
  get stopped() {
    const gitDir = this.folder.path(this.place === "linked" ? "../work/.git/worktrees/linked" : ".git");
    if (fs.existsSync(`${gitDir}/rebase-merge`)) return "rebase";
    return fs.existsSync(`${gitDir}/MERGE_HEAD`) ? "merge" : undefined;
  }
}
