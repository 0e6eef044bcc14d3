import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { describe, expect, it } from "vitest";
import { LfsServer } from "../support/lfs-server.js";
import {
  certificate,
  configured,
  httpProxy,
  listen,
  online,
  refusal,
  roundTrip,
  socksProxy,
} from "../support/network.js";

const silentPeer = () => listen(createServer());

function redirect(server: LfsServer, to: string) {
  server.intercept = ({ path }, response) => !!response.writeHead(307, { location: to + path }).end();
}

describe("proxies", () => {
  it.each([
    ["http", "http", "PUT"],
    ["http", "https", "PUT"],
    ["https", "http", "CONNECT"],
    ["https", "https", "CONNECT"],
  ])("reaches an %s server through an %s proxy with a login", async (scheme, proxyScheme, method) => {
    const { trusting, server } = await online({ tls: scheme === "https" });
    const proxy = await httpProxy({ login: "me:p@ss", tls: proxyScheme === "https" });
    await roundTrip(configured(trusting, { "http.proxy": `${proxyScheme}://me:p%40ss@${proxy.host}` }));
    expect(proxy.seen.join()).toContain(method);
    if (scheme === "https") expect(server.requests[0].headers).not.toHaveProperty("proxy-authorization");
  });

  it.each([false, true])("transfers through SOCKS5 with a login (TLS: %s)", async (tls) => {
    const { trusting } = await online({ tls });
    const proxy = await socksProxy({ login: "me:p@ss" });
    await roundTrip(trusting.with({ ALL_PROXY: `socks5h://me:p%40ss@${proxy.host}` }));
    expect(proxy.seen[0]).toEqual(Buffer.of(1, 127, 0, 0, 1));
  });

  it.each([
    ["localhost", Buffer.from("\x03\x09localhost")],
    ["[::1]", Buffer.of(4, ...Buffer.alloc(15), 1)],
  ])("leaves it to a SOCKS5 proxy to find %s", async (host, sent) => {
    const { work, server } = await online();
    const proxy = await socksProxy();
    const url = server.url.replace("127.0.0.1", host);
    await configured(work, { "lfs.url": url, "http.proxy": `socks5://${proxy.host}` }).lfs("locks");
    expect(proxy.seen).toEqual([sent]);
  });

  it.each([
    ["http", false, httpProxy],
    ["http", true, httpProxy],
    ["socks5", false, socksProxy],
  ])("says that a %s proxy refused the login, without showing it (TLS: %s)", async (scheme, tls, start) => {
    const { trusting } = await online({ tls });
    const { host } = await start({ login: "me:right" });
    const said = await refusal(trusting.with({ all_proxy: `${scheme}://me:hunter2@${host}`, GIT_TRACE: "1" }));
    expect(said).toContain("Proxy authentication required");
    expect(said).not.toContain("hunter2");
  });

  it.each(["http", "socks5"])("names a %s proxy that hangs up", async (scheme) => {
    const { trusting } = await online({ tls: true });
    const host = await listen(createServer((socket) => socket.once("data", () => socket.end())));
    expect(await refusal(trusting.with({ https_proxy: `${scheme}://${host}` }))).toContain(`the proxy ${host}`);
  });

  it("prefers the remote's proxy to http.proxy, and that to the variables", async () => {
    const { work } = await online();
    const proxies = await Promise.all([httpProxy(), httpProxy(), httpProxy()]);
    const byVariable = work.with({ http_proxy: proxies[0].host });
    const bySetting = configured(byVariable, { "http.proxy": proxies[1].host });
    const byRemote = configured(bySetting, { "remote.origin.proxy": proxies[2].host });
    for (const folder of [byVariable, bySetting, byRemote]) await folder.lfs("locks");
    expect(proxies.map(({ seen }) => seen.length)).toEqual([1, 1, 1]);
  });

  it("goes direct for no_proxy, for an empty setting, and for HTTPS when only http_proxy is set", async () => {
    const { trusting } = await online({ tls: true });
    const { host, seen } = await httpProxy();
    await trusting.with({ https_proxy: host, NO_PROXY: "127.0.0.0/8" }).lfs("locks");
    await configured(trusting.with({ https_proxy: host }), { "remote.origin.proxy": "" }).lfs("locks");
    await trusting.with({ http_proxy: host }).lfs("locks");
    expect(seen).toEqual([]);
  });
});

describe("TLS", () => {
  it("refuses an unknown authority unless verification is off for that URL", async () => {
    const { work, server } = await online({ tls: true });
    expect(await refusal(work)).toMatch(/TLS failed.*http\.sslCAInfo/s);
    expect(server.requests).toEqual([]);
    await configured(work, { [`http.${server.url}.sslVerify`]: "false" }).lfs("locks");
  });

  it("refuses a certificate for another name, through a proxy too", async () => {
    const { trusting, server } = await online({ tls: true });
    const { host } = await httpProxy();
    const url = server.url.replace("127.0.0.1", "[::1]");
    expect(await refusal(configured(trusting, { "lfs.url": url, "http.proxy": host }))).toContain("does not match");
  });

  it("trusts the system's store, and a folder that is named from the top of the work tree", async () => {
    const { work, server } = await online({ tls: true });
    await work.with({ SSL_CERT_FILE: certificate("authority.pem") }).lfs("locks");
    work.write("trusted/ours.pem", readFileSync(certificate("authority.pem")));
    await configured(work.at("trusted"), { "http.sslCAPath": "trusted" }).lfs("locks");
    expect(server.requests).toHaveLength(2);
  });

  it("leaves the choice of authorities to the system with schannel, unless told to use http.sslCAInfo", async () => {
    const { work, server } = await online({ tls: true });
    const system = work.with({ SSL_CERT_FILE: certificate("authority.pem") });
    const schannel = { "http.sslBackend": "schannel", "http.sslCAInfo": certificate("client.pem") };
    await configured(system, schannel).lfs("locks");
    const refused = await configured(system, { ...schannel, "http.schannelUseSSLCAInfo": "true" }).fails(
      "lfs",
      "locks",
    );
    expect(refused.stderr).toContain("TLS failed");
    expect(server.requests).toHaveLength(1);
  });

  it("trusts NODE_EXTRA_CA_CERTS and hands it on", async () => {
    const { work, server } = await online({ tls: true });
    await work.with({ NODE_EXTRA_CA_CERTS: certificate("authority.pem") }).lfs("locks");
    expect(server.requests).toHaveLength(1);

    const absent = work.with({ NODE_EXTRA_CA_CERTS: "/no/such.pem" });
    const telling = configured(absent, { "lfs.extension.tell.clean": "printenv NODE_EXTRA_CA_CERTS" });
    await telling.succeeds(["git", "lfs", "clean"], "content");
    expect(work.stores("/no/such.pem\n")).toBe(true);
  });

  it("shows a client certificate, and asks Git for the passphrase of its key", async () => {
    const { trusting, server } = await online({ tls: true, wantsCertificate: true });
    const answering = (passphrase: string) =>
      configured(trusting, {
        "http.sslCert": certificate("client.pem"),
        "http.sslKey": certificate("client-encrypted.key"),
        "credential.helper": `!echo password=${passphrase} #`,
      });
    await refusal(trusting);
    expect(await refusal(answering("wrong"))).toContain("the passphrase does not open");
    expect(server.requests).toEqual([]);
    await answering("sesame").lfs("locks");
  });

  it("speaks HTTP/2 only when http.version asks for it, through a proxy too", async () => {
    const { trusting, versions } = await online({ tls: true });
    await trusting.lfs("locks");
    expect([...versions]).toEqual(["1.1"]);
    versions.clear();
    const modern = configured(trusting, { "http.version": "HTTP/2" });
    await roundTrip(modern, 5_000_000);
    await modern.with({ https_proxy: (await httpProxy()).host }).lfs("locks");
    expect([...versions]).toEqual(["2.0"]);
  });
});

describe("time limits", () => {
  // The other limits outlast the test.
  const only = (key: string) => ({
    "lfs.dialtimeout": "999",
    "lfs.tlstimeout": "999",
    "lfs.activitytimeout": "999",
    [key]: "1",
  });

  it("gives up on a handshake after lfs.tlstimeout alone", async () => {
    const { work } = await online();
    const settings = { ...only("lfs.tlstimeout"), "lfs.url": `https://${await silentPeer()}` };
    expect(await refusal(configured(work, settings))).toMatch(/TLS handshake.*lfs\.tlstimeout/s);
  });

  it.each(["http", "socks5"])("gives up on a silent %s proxy after lfs.dialtimeout alone", async (scheme) => {
    const { work } = await online({ tls: true });
    const settings = { ...only("lfs.dialtimeout"), "http.proxy": `${scheme}://${await silentPeer()}` };
    expect(await refusal(configured(work, settings))).toMatch(/timed out.*lfs\.dialtimeout/s);
  });

  it.each(["HTTP/1.1", "HTTP/2"])("gives up on a silent %s server after lfs.activitytimeout", async (version) => {
    const { trusting, server } = await online({ tls: true });
    server.intercept = () => true;
    const settings = { ...only("lfs.activitytimeout"), "http.version": version };
    expect(await refusal(configured(trusting, settings))).toMatch(/timed out.*lfs\.activitytimeout/s);
  });
});

describe("headers and redirects", () => {
  it("sends the extra headers after the last empty one, and the cookies for the host", async () => {
    const { work, server } = await online();
    work.write("jar", "127.0.0.1\tFALSE\t/\tFALSE\t0\tours\t1\nlocalhost\tFALSE\t/\tFALSE\t0\ttheirs\t2\n");
    const settings = { "http.extraHeader": ["X-Old: 1", "", "X-New: 2", "x-new: 3"], "http.cookieFile": "jar" };
    await configured(work, settings).lfs("locks");
    expect(server.requests[0].headers).toMatchObject({ "x-new": "2, 3", cookie: "ours=1" });
    expect(server.requests[0].headers).not.toHaveProperty("x-old");
  });

  it("takes neither a login nor a general extra header to another host", async () => {
    const { work, server } = await online();
    const other = await LfsServer.start();
    redirect(server, other.url);
    await configured(work, {
      "lfs.url": server.url.replace("//", "//me:pw@"),
      [`lfs.${server.url}.access`]: "basic",
    }).lfs("locks");
    await configured(work, {
      "http.extraHeader": "Authorization: Bearer ci",
      [`http.${other.url}.extraHeader`]: "X-Meant: yes",
    }).lfs("locks");
    expect(server.requests.map(({ headers }) => headers.authorization)).toEqual([
      `Basic ${btoa("me:pw")}`,
      "Bearer ci",
    ]);
    expect(other.requests.map(({ headers }) => headers.authorization)).toEqual([undefined, undefined]);
    expect(other.requests[1].headers["x-meant"]).toBe("yes");
  });

  it("follows no redirect from HTTPS to HTTP, and none without end", async () => {
    const { trusting, server } = await online({ tls: true });
    const plain = await LfsServer.start();
    redirect(server, plain.url);
    expect(await refusal(trusting)).toContain("refusing insecure redirect");
    expect(plain.requests).toEqual([]);
    redirect(server, "");
    expect(await refusal(trusting)).toContain("too many redirects");
  });
});

describe("an endpoint with no host", () => {
  it.each(["http://", "https://"])("refuses %s, and names the setting", async (url) => {
    const { work } = await online();
    const said = await refusal(configured(work, { "lfs.url": url }));
    expect(said).toContain(`"${url}" is not an HTTP or HTTPS URL`);
    expect(said).toContain("lfs.url");
  });
});
