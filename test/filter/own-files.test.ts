import { expect, it } from "vitest";
import { oidOf, pointerOf, Sandbox } from "../support/sandbox.js";

async function trackingEverything() {
  const work = await new Sandbox().repository();
  work.write(".gitattributes", "* filter=lfs -text\n");
  return work;
}

it("stores Git's own files as they are, whatever the attributes say", async () => {
  const work = await trackingEverything();
  const large = work.write("d/.mailmap", "# a name\n".repeat(100_000));
  work.write("a", "data");
  await work.commit();
  expect(await work.lfs("ls-files", "--name-only")).toBe("a");
  expect(oidOf(`${await work.git("show", "HEAD:d/.mailmap")}\n`)).toBe(oidOf(large));
  work.remove("d");
  expect((await work.run(["git", "restore", "."])).output).toBe("");
  expect(await work.lfs("fsck")).toContain("OK");
});

it("keeps one that is already a pointer until it is edited", async () => {
  const work = await trackingEverything();
  work.write(".gitignore", pointerOf("*.o\n"));
  await work.commit();
  work.write(".gitignore", "*.o\n");
  await work.git("add", "--renormalize", ".");
  expect(await work.status()).toBe("");
  work.write(".gitignore", "*.a\n");
  await work.commit();
  expect(await work.git("show", "HEAD:.gitignore")).toBe("*.a");
});
