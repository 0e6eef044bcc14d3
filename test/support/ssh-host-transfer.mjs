// The server's side of the pure SSH protocol. It keeps objects and locks in the folder `lfs-store` of its HOME.
import * as fs from "node:fs";
import { join } from "node:path";

const store = join(process.env.HOME, "lfs-store");
const direction = process.argv[3];
const locksFile = join(store, "locks.json");
const LOCKS_PER_PAGE = 2;

function read(length) {
  const bytes = Buffer.alloc(length);
  for (let at = 0; at < length; ) at += fs.readSync(0, bytes, at, length - at) || process.exit(1);
  return bytes;
}

/** The packets up to the next flush (0) or delimiter (1). */
function section() {
  for (const packets = []; ; ) {
    const length = Number.parseInt(read(4).toString(), 16);
    if (length < 4) return { packets, more: length === 1 };
    packets.push(read(length - 4));
  }
}

const text = (packet) => packet.toString().replace(/\n$/, "");
const write = (bytes) => fs.writeFileSync(1, bytes);

function send(item) {
  const bytes = typeof item === "string" ? Buffer.from(`${item}\n`) : item;
  write(Buffer.concat([Buffer.from((bytes.length + 4).toString(16).padStart(4, "0")), bytes]));
}

function reply(status, args = {}, body = undefined) {
  send(`status ${status}`);
  for (const [key, value] of Object.entries(args)) send(`${key}=${value}`);
  if (body) write("0001");
  for (const item of body ?? []) send(item);
  write("0000");
}

const locks = () => (fs.existsSync(locksFile) ? JSON.parse(fs.readFileSync(locksFile)) : []);
const saveLocks = (all) => fs.writeFileSync(locksFile, JSON.stringify(all));

const commands = {
  version: () => reply(200, {}, []),
  quit() {
    reply(200);
    process.exit();
  },
  batch({ body }) {
    const needed = (line) => fs.existsSync(join(store, line.split(" ")[0])) === (direction === "download");
    const offers = body.map(text).map((line) => `${line} ${needed(line) ? direction : "noop"}`);
    reply(200, {}, offers);
  },
  "put-object"({ id, body }) {
    fs.writeFileSync(join(store, id), Buffer.concat(body));
    reply(200);
  },
  "verify-object"({ id, args }) {
    const stats = fs.statSync(join(store, id), { throwIfNoEntry: false });
    reply(!stats ? 404 : stats.size === Number(args.size) ? 200 : 409);
  },
  "get-object"({ id }) {
    const content = fs.readFileSync(join(store, id));
    const pieces = [];
    for (let at = 0; at < content.length; at += 65_000) pieces.push(content.subarray(at, at + 65_000));
    reply(200, { size: content.length }, pieces);
  },
  lock({ args: { path } }) {
    const held = locks().find((lock) => lock.path === path);
    if (held) return reply(409, held, []);
    const lock = { id: `id${locks().length}`, path, "locked-at": "2026-01-01T00:00:00Z", ownername: "me" };
    saveLocks([...locks(), lock]);
    reply(201, lock);
  },
  unlock({ id, args }) {
    const lock = locks().find((each) => each.id === id);
    if (lock.ownername !== "me" && args.force !== "true") return reply(403, {}, ["That lock is not yours"]);
    saveLocks(locks().filter((each) => each.id !== id));
    reply(200, lock);
  },
  "list-lock"({ args }) {
    fs.writeFileSync(join(store, "last-listing.json"), JSON.stringify(args));
    const found = locks().filter((lock) => ["path", "id"].every((key) => !args[key] || args[key] === lock[key]));
    const end = Number(args.cursor ?? 0) + LOCKS_PER_PAGE;
    const lines = found.slice(end - LOCKS_PER_PAGE, end).flatMap(({ id, ...fields }) => {
      const owner = fields.ownername === "me" ? "ours" : "theirs";
      return [`lock ${id}`, ...Object.entries({ ...fields, owner }).map(([key, value]) => `${key} ${id} ${value}`)];
    });
    reply(200, end < found.length ? { "next-cursor": end } : {}, lines);
  },
};

fs.mkdirSync(store, { recursive: true });
send("version=1");
send("locking");
write("0000");
for (;;) {
  const head = section();
  const [first, ...fields] = head.packets.map(text);
  const [command, id] = first.split(" ");
  const args = Object.fromEntries(fields.map((field) => field.split(/=(.*)/s, 2)));
  commands[command]({ id, args, body: head.more ? section().packets : [] });
}
