import { describe, expect, it } from "vitest";
import { online, refusal } from "../support/network.js";
import { pointerOf, Sandbox } from "../support/sandbox.js";

describe("GIT_LFS_PROGRESS", () => {
  it("reports each file that git add cleans, once it is complete", async () => {
    const box = new Sandbox();
    const work = await box.repository();
    const content = work.asset("art/a.bin", 300_000);
    work.write("empty.bin", "");
    await work
      .at("art")
      .with({ GIT_LFS_PROGRESS: box.path("logs/progress") })
      .git("add", "..");

    expect(box.text("logs/progress")).toMatch(/^(clean 1\/1 \d+\/300000 art\/a\.bin\n)+$/);
    expect(box.text("logs/progress").match(/ 300000\//g)).toHaveLength(1);
    expect(`${await work.git("show", ":art/a.bin")}\n`).toBe(pointerOf(content));
  });

  it("counts what git lfs clean reads, whatever the size of the named file", async () => {
    const box = new Sandbox();
    const work = (await box.repository()).with({ GIT_LFS_PROGRESS: box.path("progress") });
    work.write("short.bin", "x");
    for (const path of ["short.bin", "absent.bin", "short.bin/below"]) {
      expect((await work.run(["git-lfs", "clean", "--", path], "content")).stdout).toBe(pointerOf("content"));
    }
    expect(box.text("progress")).toBe(
      "clean 1/1 7/7 short.bin\nclean 1/1 7/7 absent.bin\nclean 1/1 7/7 short.bin/below\n",
    );
  });
});

describe("GIT_SSL_NO_VERIFY", () => {
  it("turns the check off only when it is true", async () => {
    const { server, work } = await online({ tls: true });
    for (const value of ["0", "false"]) {
      expect(await refusal(work.with({ GIT_SSL_NO_VERIFY: value }))).toMatch(/certificate/);
    }
    expect(server.requests).toEqual([]);
    await work.with({ GIT_SSL_NO_VERIFY: "1" }).lfs("locks");
    expect(server.received("GET", "/locks")).toHaveLength(1);
  });
});
