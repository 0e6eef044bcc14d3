import { describe, expect, it } from "vitest";
import { pointerOf, Sandbox } from "../support/sandbox.js";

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
});
