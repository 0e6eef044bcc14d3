import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { connect, createServer as createRelay, type Server as Listener } from "node:net";
import { FileStore } from "@tus/file-store";
import { Server, Upload } from "@tus/server";
import { expect, it, onTestFinished } from "vitest";
import { oidOf, served } from "../support/sandbox.js";

const SIZE = 8 << 20;

async function listen(server: Listener) {
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => void server.close());
  return (server.address() as AddressInfo).port;
}

/** Passes connections on to `port`, and cuts the one that carries the byte at `limit`. */
function cutOnce(port: number, limit: number) {
  let left = limit;
  return createRelay((client) => {
    const upstream = connect(port, "127.0.0.1").on("error", () => client.destroy());
    client
      .on("error", () => upstream.destroy())
      .pipe(upstream)
      .pipe(client);
    client.on("data", (chunk) => {
      if (left > 0 && left <= chunk.length) {
        client.destroy();
        upstream.end();
      }
      left -= chunk.length;
    });
  });
}

it("resumes a cut upload from where @tus/server has got to", async () => {
  const { box, server, work } = await served();
  const oid = oidOf(work.asset("a.bin", SIZE));
  const datastore = new FileStore({ directory: box.path("tus") });
  const tus = new Server({ path: "/files", datastore });
  const offsets: number[] = [];
  const port = await listen(
    createServer((request, response) => {
      if (request.method === "PATCH") offsets.push(Number(request.headers["upload-offset"]));
      tus.handle(request, response);
    }),
  );
  const href = `http://127.0.0.1:${await listen(cutOnce(port, SIZE / 2))}/files/${oid}`;
  server.editBatch = (reply, request) => {
    if (request.transfers.includes("tus")) reply.transfer = "tus";
    reply.objects[0].actions.upload.href = href;
  };
  await work.commit();
  await datastore.create(new Upload({ id: oid, size: SIZE, offset: 0 }));

  await work.git("-c", "lfs.tustransfers=true", "push", "origin", "main");

  expect(box.oid(`tus/${oid}`)).toBe(oid);
  expect(offsets[0]).toBe(0);
  expect(offsets.at(-1)).toBeGreaterThan(0);
});
