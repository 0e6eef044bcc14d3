import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { LfsServer } from "../support/lfs-server.js";
import { type Folder, oidOf, pointerOf, Sandbox } from "../support/sandbox.js";
import { ON_UNIX } from "../support/systems.js";

// Runs the commands of docs/guide.md as they are written there. test/interop has the real hook managers.

const GUIDE = readFileSync(new URL("../../docs/guide.md", import.meta.url), "utf8");

/** The shell blocks below a heading, with each example URL replaced by a local one. */
function steps(heading: string, urls: Record<string, string> = {}) {
  const section = GUIDE.split(/^#{2,3} /m).find((text) => text.startsWith(`${heading}\n`));
  const blocks = [...section.matchAll(/^```sh\n(.*?)^```/gms)].map(([, code]) =>
    Object.entries(urls).reduce((text, [example, local]) => text.replaceAll(example, local), code),
  );
  expect(blocks).not.toEqual([]);
  expect(blocks.join("")).not.toContain("example.com");
  return blocks;
}

const follow = (folder: Folder, heading: string, urls?: Record<string, string>) =>
  folder.sh(steps(heading, urls).join(""));

/** The repository of the examples, with two pushed versions of art/title.psd. */
async function game(box: Sandbox) {
  const work = await box.repository();
  await work.lfs("track", "*.psd", "*.mp4");
  const first = work.asset("art/title.psd");
  work.asset("art/map.psd");
  const video = work.asset("videos/intro.mp4");
  await work.commit();
  const second = work.asset("art/title.psd");
  await work.commit();
  await work.git("push", "--set-upstream", "origin", "main");
  await box.sh("mkdir host; ln -s ../origin.git host/game.git");
  return { work, first, second, video, origin: `file://${box.path("host/game.git")}` };
}

describe.runIf(ON_UNIX)("the guide", () => {
  it("logs in and downloads only what a CI job needs, and locks a file", async () => {
    const box = new Sandbox();
    const server = await box.serve();
    const { work, second, video, origin } = await game(box);

    server.login = "ci:secret";
    const job = box.with({ CI_USER: "ci", CI_TOKEN: "secret" });
    await follow(job, "Log in with a token", { "https://git.example.com": server.url });

    server.addLock("art/map.psd", "colleague");
    const [track, lock, ...release] = steps("Lock and unlock a file");
    await work.sh(`${track}${lock}`);
    expect(server.locks).toHaveLength(2);
    await follow(job, "Download only what the job needs", { "https://git.example.com/game.git": origin });
    const edited = work.asset("art/title.psd");
    await work.sh(release.join(""));
    expect([server.has(edited), server.locks]).toEqual([true, []]);

    expect([box.read("game/art/title.psd"), box.read("artwork/art/title.psd")]).toEqual([second, second]);
    expect(box.text("game/videos/intro.mp4")).toBe(pointerOf(video));
    await follow(box.at("game"), "Catch a file that missed Git LFS");
  });

  it("frees space, and moves to another host and another server", async () => {
    const box = new Sandbox();
    const { work, first, video, origin } = await game(box);

    await follow(work, "Delete old versions");
    const [evict, pull] = steps("Drop files that you are not working on");
    await work.sh(evict);
    expect([work.stores(first), work.stores(video)]).toEqual([false, false]);
    await work.sh(pull);
    expect(work.read("videos/intro.mp4")).toEqual(video);

    await box.git("init", "--bare", "new.git");
    const [copy, repoint] = steps("Move to a new host", {
      "https://old.example.com/game.git": origin,
      "https://new.example.com/game.git": `file://${box.path("new.git")}`,
    });
    await box.sh(copy);
    await work.sh(repoint);
    expect(box.at("new.git").stores(first)).toBe(true);

    const server = await LfsServer.start();
    await follow(work, "Move only the objects", { "https://lfs.example.com/game": server.url });
    expect(server.has(first)).toBe(true);
    expect(await follow(work, "Share one store between clones")).toContain(work.dir);
  });

  it("gets lost files back", async () => {
    const box = new Sandbox();
    const server = await box.serve();
    const { work, first, second, video } = await game(box);

    work.remove("videos");
    await follow(work, "The file is missing, or is three lines of text");
    await follow(work, "You want an earlier version");
    expect([work.read("videos/intro.mp4"), box.read("title-before.psd")]).toEqual([video, first]);

    const committed = work.asset("art/title.psd");
    await work.commit();
    const staged = work.asset("art/map.psd");
    await work.sh("git add art; git reset --hard HEAD~1; git lfs prune --recent");
    expect([work.stores(committed), work.stores(staged)]).toEqual([false, false]);
    await follow(work, "You reset a commit away");
    expect(work.read("art/title.psd")).toEqual(committed);
    await follow(work, "You staged it, but never committed it");
    expect(readdirSync(box.path("found")).map((name) => box.oid(`found/${name}`))).toContain(oidOf(staged));

    await work.sh("git reset --hard; git lfs prune --recent");
    await follow(work, "Go back to the Go client");
    expect(work.stores(staged)).toBe(true);

    work.remove(work.objectPath(second));
    work.write(work.objectPath(second), first);
    await follow(work, "An object is damaged");
    server.objects.delete(oidOf(second));
    await follow(work, "The server lacks an object");
    expect(server.has(second)).toBe(true);
  });
});
