import { randomBytes } from "node:crypto";
import fc from "fast-check";
import { expect, it } from "vitest";
import { indexChunks } from "../../src/formats/chunker.js";
import { openRepository, push } from "../../src/index.js";
import { partsCopying } from "../../src/transfer/adapters/s3-parts.js";
import { planDelta } from "../../src/transfer/delta/plan.js";
import { refuse, S3Server } from "../support/s3-server.js";
import { oidOf, Sandbox } from "../support/sandbox.js";

const MIB = 1 << 20;

it("cuts any plan into parts that S3 takes, and copies only what the plan has", () => {
  const length = fc.oneof(...[100, 12 * MIB, 2 ** 35].map((max) => fc.integer({ min: 1, max })));
  const check = (stretches: Array<[number, boolean]>) => {
    let size = 0;
    const plan = stretches.map(([length, isOld], i) => {
      size += length;
      return { start: size - length, length, from: isOld ? { path: String(i), start: 7 } : undefined };
    });
    const parts = partsCopying(plan, size, String);
    const wrong = parts.filter(({ start, end, copyOf }, i) => {
      const source = copyOf && plan[Number(copyOf.key)];
      if (source && (start < source.start || end > source.start + source.length)) return true;
      if (source && copyOf.start !== 7 + start - source.start) return true;
      return (
        start !== (parts[i - 1]?.end ?? 0) || end - start < (end === size ? 1 : 5 * MIB) || end - start > 5 * 2 ** 30
      );
    });
    expect([wrong, parts.at(-1).end, parts.length <= 10_000]).toEqual([[], size, true]);
  };
  fc.assert(fc.property(fc.array(fc.tuple(length, fc.boolean()), { minLength: 1 }), check), { seed: 1 });
});

it("keeps an unchanged stretch whole although its chunks repeat", async () => {
  const padding = Buffer.alloc(MIB / 2);
  const index = await indexChunks([randomBytes(100_000), padding, randomBytes(100_000), padding], 1 << 14);
  expect(planDelta(index, [{ path: "old", index }])).toHaveLength(1);
});

it("uploads the right object whatever becomes of the copies", async () => {
  const [box, s3] = [new Sandbox(), await S3Server.start()];
  Object.assign(box.env, s3.env);
  await box.git("config", "--global", "lfs.url", "s3://assets");
  const work = await box.repository();
  const old = work.asset("a.bin", 6 * MIB);
  await work.commit();
  const content = work.write("a.bin", Buffer.concat([old, Buffer.from("more")]));
  await work.commit();
  const key = `lfs/${oidOf(content)}`;

  /** Resolves with the bytes that were copied. */
  const pushWith = async (stored: Buffer, intercept: S3Server["intercept"] = () => false) => {
    s3.objects.clear();
    s3.objects.set(`lfs/${oidOf(old)}`, stored);
    s3.intercept = intercept;
    let reused = 0;
    await push(await openRepository(work.dir, { env: work.env }), {
      remote: "origin",
      refs: ["main"],
      onProgress({ reusedBytes = 0 }) {
        reused = reusedBytes;
      },
    });
    expect([s3.objects.get(key)?.equals(content), s3.uploads.size]).toEqual([true, 0]);
    return reused;
  };
  expect(await pushWith(old)).toBe(0);
  await work.lfs("track", "--delta", "*.bin");
  expect(await pushWith(old)).toBeGreaterThan(5 * MIB);
  expect(await pushWith(Buffer.from(old).fill("damage", 9, 99))).toBe(0);
  const cannotCopy = ({ headers }, response) => headers["x-amz-copy-source"] && refuse(response, 501, "NotImplemented");
  expect(await pushWith(old, cannotCopy)).toBe(0);
  const wantsOneSize = ({ operation, body }, response) =>
    operation === "CompleteMultipartUpload" && body.includes(">2<") && refuse(response, 400, "InvalidPart");
  expect(await pushWith(old, wantsOneSize)).toBe(0);
});
