// Stands in for `ssh <host> git-lfs-transfer <folder> <operation>`, and keeps objects in that folder.
import * as fs from "node:fs";

const [, folder, operation] = process.argv.at(-1).split(" ");
const packet = (data) => [Buffer.from((data.length + 4).toString(16).padStart(4, "0")), Buffer.from(data)];
const text = (lines) => lines.flatMap((line) => packet(`${line}\n`));

function reply(head, body) {
  const rest = body ? [Buffer.from("0001"), ...body] : [];
  process.stdout.write(Buffer.concat([...text(head), ...rest, Buffer.from("0000")]));
}

function answer(head, body) {
  const [command, oid] = String(head[0]).trim().split(" ");
  if (command === "batch") {
    const offers = body.map((line) => {
      const [id, size] = String(line).trim().split(" ");
      return `${id} ${size} ${fs.existsSync(`${folder}/${id}`) === (operation === "download") ? operation : "noop"}`;
    });
    return reply(["status 200"], text(offers));
  }
  if (command === "get-object") {
    const content = fs.readFileSync(`${folder}/${oid}`);
    const packets = [];
    for (let at = 0; at < content.length; at += 60_000) packets.push(...packet(content.subarray(at, at + 60_000)));
    return reply(["status 200", `size=${content.length}`], packets);
  }
  if (command === "put-object") fs.writeFileSync(`${folder}/${oid}`, Buffer.concat(body));
  if (command === "verify-object" && !fs.existsSync(`${folder}/${oid}`)) return reply(["status 404"]);
  return reply(["status 200"]);
}

reply(["version=1"]);
let input = Buffer.alloc(0);
let sections = [[]];
for await (const chunk of process.stdin) {
  input = Buffer.concat([input, chunk]);
  while (input.length >= 4) {
    const length = Number.parseInt(input.toString("latin1", 0, 4), 16);
    if (input.length < length) break;
    if (length > 1) sections.at(-1).push(input.subarray(4, length));
    else if (length === 1) sections.push([]);
    else {
      answer(...sections);
      sections = [[]];
    }
    input = input.subarray(Math.max(4, length));
  }
}
