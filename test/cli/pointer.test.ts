import { describe, expect, it } from "vitest";
import { oidOf, pointerOf, Sandbox } from "../support/sandbox.js";

describe("pointer", () => {
  it("builds, compares and checks without a repository", async () => {
    const box = new Sandbox();
    box.write("file", "content");
    const exit = async (input: string, ...args: string[]) =>
      (await box.run(["git", "lfs", "pointer", "--stdin", ...args], input)).code;
    expect(`${await box.lfs("pointer", "--file=file")}\n`).toBe(pointerOf("content"));
    expect([await exit(pointerOf("content"), "--file=file"), await exit(pointerOf("other"), "--file=file")]).toEqual([
      0, 1,
    ]);
    expect([
      await exit(`${pointerOf("x")}\n`, "--check"),
      await exit(`${pointerOf("x")}\n`, "--check", "--strict"),
      await exit("no", "--check"),
    ]).toEqual([0, 2, 1]);
  });

  it("runs extensions as git add does, unless told not to, and stores nothing", async () => {
    const work = await new Sandbox().repository();
    await work.git("config", "lfs.extension.named.clean", "sed s,^,%f:,");
    work.write("d/a.bin", "text\n");
    const pointer = (input: string, ...args: string[]) =>
      work.at("d").run(["git", "lfs", "pointer", "--file=a.bin", ...args], input);
    const made = await pointer("");
    expect(made.stdout).toContain(`oid sha256:${oidOf("d/a.bin:text\n")}`);
    expect(made.stderr).toContain("--no-extensions");
    expect(work.stores("d/a.bin:text\n")).toBe(false);
    await work.git("add", ".");
    expect(made.stdout).toBe(`${await work.git("show", ":d/a.bin")}\n`);

    const plain = pointerOf("text\n");
    expect(await pointer(plain, "--stdin", "--no-extensions")).toMatchObject({ code: 0, stdout: plain });
    expect(await pointer(plain, "--stdin")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("differing LFS extensions"),
    });
    work.write("d/a.bin", "");
    expect(await pointer("")).toMatchObject({ code: 0, stdout: "" });
  });
});
