import { spawnSync } from "node:child_process";
import { expect, it } from "vitest";
import { Sandbox } from "../support/sandbox.js";

const has = (program: string): boolean => spawnSync(program, ["--version"]).status === 0;

it.skipIf(!has("script")).each([80, 40])(
  "a bar fits %i columns, and leaves the line for Git to draw on",
  async (columns) => {
    const box = new Sandbox();
    await box.sh("git init -q --bare origin.git; git init -q work");
    const work = box.at("work");
    await work.sh("git lfs install; git lfs track '*.bin'; git remote add origin ../origin.git; echo a >a.bin");
    await work.commit();
    const screen = await work.sh(`script -qec 'stty cols ${columns}; git lfs push origin HEAD' /dev/null </dev/null`);
    const bars = screen.split("\r").filter((line) => line.includes("Uploading ["));
    expect(bars).not.toEqual([]);
    for (const bar of bars) {
      const [text = "", ...controls] = bar.split("\x1b");
      expect(text).toMatch(/^Uploading \[[#-]+\] .*( B| left)$/);
      expect(text.length).toBeLessThan(columns);
      expect(controls).toEqual(["[K"]);
    }
    expect(screen).not.toContain("\x1b8");
  },
);

it.skipIf(!has("script"))("store counts repositories, and no files or bytes", async () => {
  const work = await new Sandbox().repository();
  const screen = await work.sh("script -qec 'git lfs store' /dev/null </dev/null");
  expect(screen).toContain("Reading repositories: 100% (1/1), done.");
  expect(screen).not.toMatch(/files|B\/s/);
});

it.skipIf(!has("fish"))("fish completes after git lfs", async () => {
  const box = new Sandbox();
  const offers = (line: string) => box.sh(`fish -c 'git lfs completion fish | source; complete -C "${line}"'`);
  expect(await offers("git lfs pul")).toMatch(/^pull\t/);
  expect(await offers("git lfs migrate import --ev")).toMatch(/^--everything\t/);
});
