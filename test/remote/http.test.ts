import { once } from "node:events";
import { createServer } from "node:http";
import { connect, Socket } from "node:net";
import fc from "fast-check";
import { describe, expect, it, onTestFinished } from "vitest";
import { addressesOf, Dial } from "../../src/remote/http/dial.js";
import { requestedWaitMs } from "../../src/remote/http/failures.js";
import { requestTarget, resolveLink } from "../../src/remote/http/links.js";
import { certificate, configured, listen, online, refusal, roundTrip } from "../support/network.js";
import { editActions } from "../support/transfers.js";

describe("links", () => {
  const BASE = "https://me:pw@host/a/b?old";

  it.each([
    ["http://other/x/../y?name=UTF-8''a#end", "http://other/x/../y?name=UTF-8''a"],
    ["/x?q='", "https://me:pw@host/x?q='"],
    ["//other/x?q='", "https://other/x?q='"],
    ["//other", "https://other/"],
    ["c?q", "https://me:pw@host/a/c?q"],
    ["/é {x}?é {x}\r\nA: b", "https://me:pw@host/%C3%A9%20%7Bx%7D?%C3%A9%20{x}%0D%0AA:%20b"],
  ])("resolves %j as %s", (link, expected) => expect(resolveLink(link, BASE)).toBe(expected));

  it("lead to the host that URL finds, with a target that can be sent", () => {
    const text = fc.array(fc.constantFrom("http:", "/", "//", "\\", "a", "@", "?", "#", "..", " ", "\n", "é", "'"));
    fc.assert(
      fc.property(text, (pieces) => {
        const link = pieces.join("");
        fc.pre(URL.canParse(link, BASE));
        const resolved = resolveLink(link, BASE);
        expect(new URL(resolved).origin).toBe(new URL(link, BASE).origin);
        expect(requestTarget(resolved, new URL(resolved))).toMatch(/^\/[!-~]*$/);
      }),
    );
  });

  it("are requested as they were written, after a redirect too, with the Host that the action names", async () => {
    const { work, server } = await online();
    const seen = new Set();
    const front = await listen(
      createServer(({ url, headers }, response) => {
        seen.add(`${headers.host} ${url.replace(/[0-9a-f]{64}/, "ID")}`);
        const location = url.startsWith("/./") ? url.slice(2) : server.url + url;
        response.writeHead(307, { location }).end();
      }),
    );
    editActions(server, (action, { oid }) =>
      Object.assign(action, { href: `http://${front}/./storage/${oid}?n=UTF-8''a`, header: { host: "signed" } }),
    );
    await roundTrip(work, 100);
    expect([...seen]).toEqual(["signed /./storage/ID?n=UTF-8''a", "signed /storage/ID?n=UTF-8''a"]);
  });
});

describe("replies", () => {
  it("may follow a 100 that was not asked for, and have long headers", async () => {
    const { work, server } = await online();
    server.intercept = (_, response) => {
      response.writeContinue();
      response.setHeader("content-security-policy", "x".repeat(100_000));
    };
    await roundTrip(work);
    expect(server.requests).toHaveLength(4);
  });

  it("are refused at once if their headers pass the limit", async () => {
    const { work, server } = await online();
    server.intercept = (_, response) => void response.setHeader("long", "x".repeat(1 << 20));
    expect(await refusal(work)).toContain("longer than the limit of 1048576 bytes");
  });

  it.each([
    ['"api";r=0;t=60', 60_000],
    ['"api";r=990;t=280', undefined],
    ['"day";r=5;t=9000, "minute";t=20;r=0, "second";r=0;t=1', 20_000],
  ])("with RateLimit: %s ask for a wait of %s ms", (ratelimit, expected) => {
    expect(requestedWaitMs({ headers: { ratelimit } } as never)).toBe(expected);
  });
});

it("trusts an intermediate authority that http.sslCAInfo names, and no other below the same root", async () => {
  const { work } = await online({ tls: true });
  await configured(work, { "http.sslCAInfo": certificate("intermediate.pem") }).lfs("locks");
  expect(await refusal(configured(work, { "http.sslCAInfo": certificate("client.pem") }))).toContain("TLS failed");
});

describe("a host with several addresses", () => {
  /** Each address is a number of milliseconds that its connection takes, "silent" or "refused". */
  async function dial(...addresses: string[]) {
    const port = Number((await listen(createServer())).split(":")[1]);
    const closed = createServer().listen(0, "127.0.0.1");
    await once(closed, "listening");
    const closedPort = (closed.address() as { port: number }).port;
    closed.close();
    const sockets: Socket[] = [];
    onTestFinished(() => sockets.forEach((socket) => void socket.destroy()));
    const open = (address: string) => {
      const socket = address === "refused" ? connect(closedPort, "127.0.0.1") : new Socket();
      if (Number(address)) setTimeout(() => socket.destroyed || socket.connect(port, "127.0.0.1"), Number(address));
      sockets.push(socket);
      return socket;
    };
    await new Dial(Promise.resolve(addresses), open).connected;
    return addresses.filter((_, i) => sockets[i]?.destroyed === false);
  }

  it.each([
    [["600", "silent", "refused"], "600"],
    [["silent", "1"], "1"],
    [["refused", "1"], "1"],
  ])("is reached, of %j, by %s alone", async (addresses, winner) => {
    expect(await dial(...addresses)).toEqual([winner]);
  });

  it("fails once every address has", () => expect(dial("refused", "refused")).rejects.toThrow("ECONNREFUSED"));

  it("is looked up by its name", async () => {
    expect(await addressesOf("localhost")).toContain("127.0.0.1");
    const { work, server } = await online();
    await configured(work, { "lfs.url": server.url.replace("127.0.0.1", "localhost") }).lfs("locks");
  });
});
