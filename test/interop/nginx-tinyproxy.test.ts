import { once } from "node:events";
import { connect } from "node:net";
import { join } from "node:path";
import { beforeAll, expect, it, vi } from "vitest";
import { certificate, configured, online, refusal, roundTrip } from "../support/network.js";
import { type Folder, oidOf, pointerOf } from "../support/sandbox.js";
import { debianPackages } from "./support/debian.js";
import { freePort } from "./support/ports.js";

let nginx: string;
let tinyproxy: string;

beforeAll(async () => {
  nginx = join(await debianPackages("nginx"), "usr/sbin/nginx");
  tinyproxy = join(await debianPackages("tinyproxy-bin"), "usr/bin/tinyproxy");
});

async function startDaemon(box: Folder, argv: string[], port: number) {
  const ended = box.start(argv).done.then(({ output }) => Promise.reject(new Error(`${argv[0]} ended:\n${output}`)));
  const knock = async () => {
    const socket = connect(port, "127.0.0.1");
    await once(socket, "connect");
    socket.destroy();
  };
  await Promise.race([ended, vi.waitFor(knock, 10_000)]);
}

/** nginx wants a client certificate, keeps the objects itself, and passes on only the API. */
async function behindNginx() {
  const { box, server, trusting } = await online();
  const port = await freePort();
  const scratch = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${kind};`);
  box.write(
    "nginx/nginx.conf",
    `daemon off; master_process off; pid pid; ${process.getuid() === 0 ? "user root;" : ""}
events {}
http {
  ${scratch.join(" ")}
  log_format brief "$server_protocol $request_method $status";
  access_log access.log brief;
  server {
    listen 127.0.0.1:${port} ssl http2;
    ssl_certificate "${certificate("server.pem")}";
    ssl_certificate_key "${certificate("server.key")}";
    ssl_client_certificate "${certificate("authority.pem")}";
    ssl_verify_client on;
    client_max_body_size 0;
    location /storage/ { root .; dav_methods PUT; create_full_put_path on; }
    location / { proxy_pass ${server.url}; }
  }
}`,
  );
  await startDaemon(box, [nginx, "-e", "stderr", "-p", box.path("nginx"), "-c", "nginx.conf"], port);
  server.url = `https://127.0.0.1:${port}`;
  server.editBatch = (reply, { operation }) => {
    reply.objects = reply.objects.map(({ oid, size }) => {
      return { oid, size, actions: { [operation]: { href: `${server.url}/storage/${oid}` } } };
    });
  };
  const anonymous = configured(trusting, { "lfs.url": server.url });
  const work = configured(anonymous, {
    "http.sslCert": certificate("client.pem"),
    "http.sslKey": certificate("client.key"),
  });
  const logged = (line: string) => vi.waitFor(() => expect(box.text("nginx/access.log")).toContain(line));
  return { box, anonymous, work, logged };
}

async function startTinyproxy(box: Folder) {
  const port = await freePort();
  box.write("tinyproxy.conf", `Listen 127.0.0.1\nPort ${port}\nTimeout 60\nMaxClients 20\nBasicAuth me secret\n`);
  await startDaemon(box, [tinyproxy, "-d", "-c", "tinyproxy.conf"], port);
  return `127.0.0.1:${port}`;
}

it.each(["HTTP/1.1", "HTTP/2"])("transfers to and from nginx over %s with a client certificate", async (version) => {
  const { anonymous, work, logged } = await behindNginx();
  expect(await refusal(anonymous)).toContain("HTTP 400");
  await roundTrip(configured(work, { "http.version": version }), 20_000_000);
  await logged(`${version === "HTTP/2" ? "HTTP/2.0" : version} PUT 201`);
});

it.each(["HTTP/1.1", "HTTP/2"])("downloads a large object from nginx in ranges over %s", async (version) => {
  const { box, work, logged } = await behindNginx();
  const content = box.asset("large", 80 << 20);
  box.write(`nginx/storage/${oidOf(content)}`, content);
  const { bytes } = await configured(work, { "http.version": version }).run(
    ["git", "lfs", "smudge"],
    pointerOf(content),
  );
  expect(oidOf(bytes)).toBe(oidOf(content));
  await logged("GET 206");
});

it("tunnels to nginx through tinyproxy, which wants a login", async () => {
  const { box, work } = await behindNginx();
  const proxy = await startTinyproxy(box);
  expect(await refusal(work.with({ https_proxy: proxy }))).toContain("Proxy authentication required");
  await roundTrip(work.with({ https_proxy: `http://me:secret@${proxy}` }));
});

it("sends plain HTTP through tinyproxy", async () => {
  const { box, work, server } = await online();
  await roundTrip(work.with({ http_proxy: `http://me:secret@${await startTinyproxy(box)}` }));
  expect(server.received("PUT")[0].headers.via).toContain("tinyproxy");
});
