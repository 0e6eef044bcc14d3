import { expect, it, vi } from "vitest";
import { Throttle } from "../../src/base/throttle.js";
import { served } from "../support/sandbox.js";

it("makes all takers together wait for one rate, and saves nothing up while idle", () => {
  const sleep = vi.spyOn(process.getBuiltinModule("node:timers/promises"), "setTimeout").mockResolvedValue(undefined);
  const clock = vi.spyOn(performance, "now").mockReturnValue(1000);
  const [throttle, { signal }] = [new Throttle(1000), new AbortController()];
  for (const bytes of [10, 490, 500]) throttle.take(bytes, signal);
  clock.mockReturnValue(60_000);
  throttle.take(1000, signal);
  const waits = sleep.mock.calls.map(([ms]) => ms);
  vi.restoreAllMocks();
  expect(waits).toEqual([450, 950, 950]);
});

it("holds a push back while lfs.transfer.maxBandwidth is spent, and lets a clone through it", async () => {
  const { box, server, work } = await served();
  const content = work.asset("a.bin", 600_000);
  await work.commit();
  const slow = work.start(["git", "-c", "lfs.transfer.maxBandwidth=1KB", "push", "origin", "main"]);
  await vi.waitFor(() => expect(server.received("POST", "batch")).toHaveLength(1), 30_000);
  // A whole other push fits into the time, which at that rate is not enough for the first piece.
  await work.git("-c", `lfs.url=file://${box.path("origin.git")}`, "push", "origin", "HEAD:other");
  expect(server.has(content)).toBe(false);
  slow.kill();
  await box.git("config", "--global", "lfs.transfer.maxBandwidth", "5MB");
  await work.lfs("push", "--all", "origin");
  await work.git("push", "origin", "main");
  expect((await box.clone()).read("a.bin").equals(content)).toBe(true);
});
