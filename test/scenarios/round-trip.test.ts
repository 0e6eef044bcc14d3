import { describe, expect, it } from "vitest";
import { type Folder, pointerOf, Sandbox, served } from "../support/sandbox.js";

async function pushAssets(work: Folder) {
  work.asset("a.bin");
  work.asset("deep/with space é.bin", 1_500_000);
  work.asset("one packet.bin", 65_516);
  work.write("twin.bin", work.read("a.bin"));
  work.write("empty.bin", "");
  await work.commit();
  await work.git("push", "origin", "main");
}

async function expectSameFiles(work: Folder, copy: Folder) {
  expect(await work.run(["diff", "-r", "-x", ".git", ".", copy.dir])).toMatchObject({ code: 0, output: "" });
  expect(await copy.status()).toBe("");
}

describe("track, commit, push and clone", () => {
  it("commits pointers, uploads each object once, and clones in one batch", async () => {
    const { box, server, work } = await served();
    await pushAssets(work);
    expect(`${await work.git("show", "HEAD:a.bin")}\n`).toBe(pointerOf(work.read("a.bin")));
    expect(server.received("PUT")).toHaveLength(3);

    server.requests.length = 0;
    await expectSameFiles(work, await box.clone());
    expect(server.received("POST", "batch")).toHaveLength(1);
  });

  it("needs no server for a remote on this machine", async () => {
    const box = new Sandbox();
    const work = await box.repository();
    await pushAssets(work);
    expect(box.at("origin.git").stores(work.read("a.bin"))).toBe(true);
    await expectSameFiles(work, await box.clone());
  });

  it("works in a SHA-256 repository", async () => {
    const box = new Sandbox();
    await box.serve();
    const work = await box.repository("--object-format=sha256");
    await pushAssets(work);
    const copy = await box.clone("copy", { lazy: true });
    await copy.lfs("pull");
    await expectSameFiles(work, copy);
  });
});
