import * as fs from "node:fs";
import { expect, it } from "vitest";
import type { LfsServer } from "../support/lfs-server.js";
import { type Folder, oidOf, served } from "../support/sandbox.js";
import { ON_UNIX } from "../support/systems.js";
import { dice, Injector, transactionEnded } from "./injector.js";
import { expectCheckedOut, expectWhole, filesBelow, provenObjects } from "./invariants.js";

// A round is one command under faults, the checks, the same command again, and the checks again.
const STEPS = ["add", "push", "pull", "prune", "migrate"] as const;
const ROUNDS = Number(process.env.FAULT_ROUNDS ?? 10);
const SEED = Number(process.env.SEED ?? 1);
/** One that stays in memory, one that is spooled, and one of several blocks. */
const SIZES = [2000, 600_000, 1_200_000];

type Step = (typeof STEPS)[number];

/** A repository that goes through each step once, and what must be true of it. */
class Story {
  /** The content of each working file. */
  readonly files = new Map<string, string>();
  /** Everything that a commit has held as an LFS file, including one that only the reflog remembers. */
  readonly committed = new Set<string>();

  constructor(
    readonly work: Folder,
    readonly server: LfsServer,
    readonly faults: Injector,
  ) {}

  async add() {
    await this.#commit(["old.bin"]);
    this.#edit(["a.bin", "b.bin", "c.bin", "old.bin", "x.dat", "y.dat"]);
    await this.#round("add", ["add", "--all"], 12, () =>
      // Git itself holds this lock during an add, and cannot give it back when it is killed.
      fs.rmSync(this.work.path(".git/index.lock"), { force: true }),
    );
    await this.#commit([]);
  }

  async push() {
    await this.#round("push", ["lfs", "push", "origin", "main"], 7);
    expect([...this.server.objects.keys()].sort()).toEqual([...this.committed].sort());
    await this.work.git("push", "--quiet", "--no-verify", "origin", "main");
  }

  async pull() {
    await this.work.sh("rm -r *.bin .git/lfs/objects; GIT_LFS_SKIP_SMUDGE=1 git checkout .");
    await this.#round("pull", ["lfs", "pull"], 28);
  }

  async prune() {
    await this.#commit(["a.bin", "b.bin"]);
    await this.work.git("reset", "--quiet", "--hard", "HEAD~");
    for (const path of ["a.bin", "b.bin"]) this.files.set(path, this.work.oid(path));
    await this.#round("prune", ["lfs", "prune", "--force", "--verify-remote"], 6);
    expect(filesBelow(this.work.path(".git/lfs/pruned"))).toHaveLength(2);
  }

  async migrate() {
    const [mode, pattern] = this.faults.roll(2) ? ["import", "*.dat"] : ["export", "*.bin"];
    const args = ["lfs", "migrate", mode, "--everything", `--include=${pattern}`];
    await this.#round("migrate", args, mode === "import" ? 30 : 40);
    const tracked = mode === "import" ? [...this.files.keys()].sort() : [];
    expect((await this.work.lfs("ls-files", "--name-only")).split("\n").filter(Boolean)).toEqual(tracked);
    expect(provenObjects(this.work)).toEqual(
      expect.arrayContaining(mode === "import" ? [this.files.get("x.dat"), this.files.get("y.dat")] : []),
    );
  }

  #edit(paths: string[]) {
    const { roll } = this.faults;
    for (const path of paths) {
      const content = Buffer.alloc(SIZES[roll(SIZES.length)] + roll(1000), `${path} ${roll(2 ** 30)}`);
      this.files.set(path, oidOf(this.work.write(path, content)));
    }
  }

  async #commit(edited: string[]) {
    this.#edit(edited);
    await this.work.commit();
    for (const [path, oid] of this.files) if (path.endsWith(".bin")) this.committed.add(oid);
  }

  async #round(step: Step, args: string[], events: number, afterFault = () => {}) {
    const { work, server } = this;
    const { output } = await this.faults.disturb(step, work, server, args, events);
    expect(output).not.toMatch(/^\s+at .*:\d+|Errors logged to/m);
    if (step === "migrate") await transactionEnded(work);
    afterFault();
    await this.#expectNothingLost();
    await work.git(...args);
    await this.#expectNothingLost();
    expect(work.exists(".git/index.lock")).toBe(false);
    if (step === "pull" || step === "migrate") await expectCheckedOut(work, this.files);
  }

  async #expectNothingLost() {
    const held = [...provenObjects(this.work), ...this.server.objects.keys()];
    expect([...this.committed].filter((oid) => !held.includes(oid))).toEqual([]);
    await expectWhole(this.work, this.files);
  }
}

const tally: Record<string, number> = {};
const seeds = Array.from({ length: Math.ceil(ROUNDS / STEPS.length) }, (_, i) => SEED + i);

it.runIf(ON_UNIX).each(seeds)("loses nothing to signals and cut connections, with seed %i", async (seed) => {
  const { work, server } = await served();
  const story = new Story(work, server, new Injector(dice(String(seed)), tally));
  for (const step of STEPS) await story[step]();
});

it.runIf(ON_UNIX)("has interrupted commands while they worked", () => {
  if (process.env.FAULT_ROUNDS) console.table(tally);
  expect(Object.keys(tally).join()).toContain("killed");
});
