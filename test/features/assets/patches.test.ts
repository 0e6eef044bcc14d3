import { randomBytes } from "node:crypto";
import { expect, it } from "vitest";
import { openRepository, publishAssets, syncAssets } from "../../../src/index.js";
import { oidOf, Sandbox } from "../../support/sandbox.js";
import { staticHost } from "../../support/static-host.js";

const SIZE = 2 << 20;

/** A player has the first version of a.bin, and the site has the second, which is as long. */
async function updated(format: "godot" | "unreal") {
  const box = new Sandbox();
  const [work, site, game] = [await box.repository(), box.at("site"), box.at("game")];
  const host = await staticHost(site);
  const first = randomBytes(SIZE);
  const second = Buffer.concat([first.subarray(0, 900_000), randomBytes(5000), first.subarray(900_000, -5000)]);
  const publish = async (content: Buffer, cache: string) => {
    work.write("a.bin", content);
    await work.commit();
    const repository = await openRepository(work.dir, { env: { ...work.env, XDG_CACHE_HOME: box.path(cache) } });
    return publishAssets(repository, { output: site.dir, baseUrl: host.url, format, buildId: "B", platform: "W" });
  };
  const [manifest, file] = format === "godot" ? ["manifest.json", "a.bin"] : ["B/BuildManifest-W.txt", "B/W/a.bin"];
  await publish(first, "one machine");
  const staleIndex = site.read(`${file}.lfs-chunks`);
  // A machine with no record of the site takes the old index for ours.
  const { copied, saved } = await publish(second, "another");
  expect([copied.length, saved]).toEqual([1, []]);

  /** Resolves with the share that came from the old file, and the number of whole downloads. */
  const syncFrom = async (old: Buffer | undefined, more = {}) => {
    if (old) game.write("a.bin", old);
    host.asked();
    const { reusedBytes } = await syncAssets([`${host.url}/${manifest}`], { output: game.dir, env: box.env, ...more });
    expect(game.oid("a.bin")).toBe(oidOf(second));
    const whole = host.requests.filter(({ path, headers }) => path === `/${file}` && !headers.range);
    return { reused: reusedBytes / SIZE, whole: whole.length };
  };
  return { site, host, first, second, staleIndex, index: `${file}.lfs-chunks`, syncFrom };
}

it.each(["godot", "unreal"] as const)("patches the old file, or else downloads once (%s)", async (format) => {
  const { site, host, first, second, staleIndex, index, syncFrom } = await updated(format);
  const plain = { reused: 0, whole: 1 };
  expect(await syncFrom(undefined)).toEqual(plain);
  expect(host.asked()).toHaveLength(2);
  for (const old of [first, Buffer.from(first).fill(0, 100, 200)]) {
    const { reused, whole } = await syncFrom(old);
    expect([reused > 0.6, whole]).toEqual([true, 0]);
  }
  expect(await syncFrom(randomBytes(1000))).toEqual(plain);

  host.before = ({ headers }, response) => Boolean(headers.range && response.end(second));
  expect(await syncFrom(first)).toEqual(plain);
  host.before = () => false;

  const lying = Buffer.concat([site.read(index).subarray(0, 56), staleIndex.subarray(56)]);
  for (const wrong of [staleIndex, lying, "<html>", Buffer.alloc(3 << 20), undefined]) {
    if (wrong) site.write(index, wrong);
    else site.remove(index);
    expect(await syncFrom(first)).toEqual(plain);
  }
});

it("goes on with a patch that was stopped", async () => {
  const { host, first, syncFrom } = await updated("godot");
  const stop = new AbortController();
  const onProgress = ({ bytes }) => bytes > 1_800_000 && stop.abort("stopped");
  let ranges = 0;
  // The second range, which is the file's end, gets no answer.
  host.before = ({ headers }) => Boolean(headers.range) && ++ranges === 2;
  await expect(syncFrom(first, { signal: stop.signal, onProgress })).rejects.toBe("stopped");
  host.before = () => false;
  const { reused, whole } = await syncFrom(first);
  expect([reused < 0.5, whole]).toEqual([true, 0]);
});
