import { describe, expect, it } from "vitest";
import { ON_EXECUTABLE, Sandbox } from "../support/sandbox.js";

describe("logs", () => {
  it("keeps the details of a crash until they are cleared", async () => {
    const work = await new Sandbox().repository();
    expect((await work.run(["git", "lfs", "logs", "boomtown"])).code).toBe(2);
    expect(await work.lfs("logs", await work.lfs("logs"))).toContain("$ git-lfs logs boomtown");
    await work.lfs("logs", "clear");
    expect(await work.lfs("logs", "last")).toBe("No logs to show");
  });

  it.skipIf(ON_EXECUTABLE)("fails when a command waits for something that can no longer happen", async () => {
    const work = await new Sandbox().repository();
    work.write(
      "../lose-exit.cjs",
      `const { prototype } = require("child_process").ChildProcess, { emit } = prototype;
prototype.emit = function (event, ...rest) {
  return !(event === "close" && this.spawnargs.includes("ls-files")) && emit.call(this, event, ...rest);
};`,
    );
    const { code, stderr } = await work
      .with({ NODE_OPTIONS: "--require ../lose-exit.cjs" })
      .run(["git", "lfs", "track"]);
    expect([code, stderr]).toEqual([2, expect.stringContaining("stopped before it had finished")]);
  });

  it("clears only its own logs from a folder that is in use", async () => {
    const work = await new Sandbox().repository();
    await work.git("config", "lfs.storage", ".");
    const theirs = ["build.log", "http/access.log"].map((name) => `.git/logs/${name}`);
    const ours = ["20240131T120000.123456789.log", "http/http-1706702400.log"].map((name) => `.git/logs/${name}`);
    for (const path of [...theirs, ...ours]) work.write(path, "text");
    await work.lfs("logs", "clear");
    expect([...theirs, ...ours].filter((path) => work.exists(path))).toEqual(theirs);
    expect(await work.git("reflog")).toContain("track");
  });
});
