import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { gzipSync } from "node:zlib";
import { Header } from "tar";
import { ZipFile } from "yazl";
import { LfsServer } from "./lfs-server.js";
import type { Folder } from "./sandbox.js";

/** Serves a folder as plain files, with ranges. `before` sees each request first, as `intercept` does. */
export async function staticHost(site: Folder) {
  const server = await LfsServer.start();
  const host = {
    url: server.url,
    before: (() => false) as LfsServer["intercept"],
    /** The paths that were asked for since the last call. */
    asked: () => server.requests.splice(0).map(({ path }) => decodeURIComponent(path)),
    requests: server.requests,
  };
  server.intercept = async (request, response) => {
    if ((await host.before(request, response)) === true) return true;
    const path = site.path(decodeURIComponent(request.path.slice(1)));
    if (!fs.existsSync(path)) return Boolean(response.writeHead(404).end());
    const [, start, end] = /bytes=(\d+)-(\d*)/.exec(request.headers.range ?? "") ?? [];
    const part = fs.readFileSync(path).subarray(Number(start ?? 0), end ? Number(end) + 1 : undefined);
    const range = start && { "content-range": `bytes ${start}-${Number(start) + part.length - 1}/*` };
    return Boolean(response.writeHead(start ? 206 : 200, { "content-length": part.length, ...range }).end(part));
  };
  return host;
}

export const sha1Of = (content: Buffer | string) => createHash("sha1").update(content).digest("hex");

/** `..` in a name is let through, which the ZIP library would refuse. */
export async function zipOf(files: Record<string, string | { link: string }>) {
  const zip = new ZipFile();
  for (const [path, item] of Object.entries(files)) {
    const [text, mode] = typeof item === "string" ? [item, 0o100644] : [item.link, 0o120777];
    zip.addBuffer(Buffer.from(text), path.replaceAll("..", "@@"), { mode, compress: false });
  }
  zip.end();
  const bytes = Buffer.concat(await zip.outputStream.toArray());
  return Buffer.from(bytes.toString("latin1").replaceAll("@@/", "../"), "latin1");
}

export function tarOf(
  entries: Array<{ path: string; text?: string; type?: string; linkpath?: string; size?: number; mode?: number }>,
) {
  const blocks = entries.flatMap(({ text = "", ...fields }) => {
    const header = new Header({ type: "File", mode: 0o644, size: text.length, mtime: new Date(0), ...fields });
    header.encode();
    return [header.block, Buffer.from(text.padEnd(Math.ceil(text.length / 512) * 512, "\0"))];
  });
  return gzipSync(Buffer.concat([...blocks, Buffer.alloc(1024)]));
}
