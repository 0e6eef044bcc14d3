import { setTimeout as sleep } from "node:timers/promises";
import { expect, it } from "vitest";
import { oidOf, served } from "../../support/sandbox.js";

it("lists the transfers of fetch --json by name, whichever ends first", async () => {
  const { server, work } = await served();
  const [slow, quick] = [work.asset("a.bin"), work.asset("b.bin")];
  for (const content of [slow, quick]) server.objects.set(oidOf(content), content);
  await work.commit();
  work.remove(".git/lfs/objects");
  server.intercept = async ({ path }) => {
    while (path.endsWith(oidOf(slow)) && !work.stores(quick)) await sleep(10);
  };
  const { transfers } = JSON.parse(await work.lfs("fetch", "--json"));
  expect(transfers.map(({ name }) => name)).toEqual(["a.bin", "b.bin"]);
});
