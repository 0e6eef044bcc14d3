// A custom transfer agent that keeps objects in the folder that it is given. A file `hold` there makes it hang.
import * as fs from "node:fs";
import { createInterface } from "node:readline";

const [folder] = process.argv.slice(2);
const reply = (message) => process.stdout.write(`${JSON.stringify(message)}\n`);

for await (const line of createInterface({ input: process.stdin })) {
  const { event, oid, size, path } = JSON.parse(line);
  const stored = `${folder}/${oid}`;
  if (event === "terminate") break;
  if (fs.existsSync(`${folder}/hold`)) fs.writeFileSync(`${folder}/held`, "");
  else if (event === "init") reply({});
  else if (event === "download" && !fs.existsSync(stored))
    reply({ event: "complete", oid, error: { code: 404, message: "no such object" } });
  else {
    const copy = `${folder}/copy-${oid}`;
    if (event === "download") fs.copyFileSync(stored, copy);
    else if (!fs.existsSync(stored)) fs.copyFileSync(path, stored);
    reply({ event: "progress", oid, bytesSoFar: size >> 1, bytesSinceLast: size >> 1 });
    reply({ event: "complete", oid, path: event === "download" ? copy : undefined });
  }
}
