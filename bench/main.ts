import { existsSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { debianPackages } from "../test/interop/support/debian.js";
import { ASSET_WORKLOADS } from "./assets.js";
import { chart } from "./chart.js";
import { DELTA_PULLS, DELTA_PUSHES } from "./deltas.js";
import { FLOORS } from "./floors.js";
import { type Client, FLOOR, measure } from "./measure.js";
import { type Row, tableHead, tableRow } from "./report.js";
import { ROUTINE_WORKLOADS } from "./routine.js";
import { S3_WORKLOADS } from "./s3.js";
import { WORKLOADS as MAIN_WORKLOADS } from "./workloads.js";

const WORKLOADS = { ...MAIN_WORKLOADS, ...ROUTINE_WORKLOADS, ...DELTA_PULLS };

/** Work that the Go client cannot do. */
const OUR_WORKLOADS = { ...S3_WORKLOADS, ...ASSET_WORKLOADS, ...DELTA_PUSHES };

const USAGE = `Usage: npm run bench -- [[<name>=]<path>...] [--only a,b] [--skip name:a,name:b] [--runs 5] [--scale 1] [--connections N] [--floors] [--chart FILE]

Each path is a git-lfs, or its folder, and the first is compared with the fastest of the others. The default is this
checkout against Debian's git-lfs. --skip leaves clients out of some workloads. --floors also times what no
client can avoid, which takes a C compiler, curl and OpenSSL. Workloads: ${Object.keys(WORKLOADS).join(", ")}

These run only when named, and by default with this checkout alone: ${Object.keys(OUR_WORKLOADS).join(", ")}`;

function refuse(problem: string): never {
  console.error(`${problem}\n\n${USAGE}`);
  process.exit(2);
}

function clientAt(argument: string): Client {
  const [, name, typed = ""] = /^(?:([^=/]+)=)?(.*)$/s.exec(argument) ?? [];
  const path = resolve(process.env.INIT_CWD ?? ".", typed);
  const folder = [path, basename(path) === "git-lfs" && dirname(path)].find(
    (each) => each && existsSync(join(each, "git-lfs")),
  );
  return folder ? { name: name ?? typed, folder } : refuse(`There is no git-lfs at ${path}.`);
}

async function defaultClients(alone: boolean): Promise<Client[]> {
  const ours = { name: "git-lfs-ts", folder: resolve(import.meta.dirname, "../dist/bin") };
  return alone ? [ours] : [ours, { name: "Debian", folder: join(await debianPackages("git-lfs"), "usr/bin") }];
}

function positive(flag: string, text: string): number {
  return Number(text) > 0 ? Number(text) : refuse(`--${flag} must be a number above 0.`);
}

function readArguments(): { values: Record<string, string | undefined>; positionals: string[]; floors: boolean } {
  const flags = ["only", "runs", "scale", "connections", "skip", "chart"].map(
    (name) => [name, { type: "string" }] as const,
  );
  try {
    const options = { ...Object.fromEntries(flags), floors: { type: "boolean" } } as const;
    const {
      values: { floors = false, ...values },
      positionals,
    } = parseArgs({ allowPositionals: true, options });
    return { values, positionals, floors };
  } catch (error) {
    return refuse((error as Error).message);
  }
}

const { values, positionals, floors } = readArguments();
const chosen = (values.only?.split(",") ?? Object.keys(WORKLOADS)).map(
  (name) => [name, WORKLOADS[name] ?? OUR_WORKLOADS[name] ?? refuse(`There is no workload ${name}.`)] as const,
);
const method = {
  runs: positive("runs", values.runs ?? "5"),
  scale: positive("scale", values.scale ?? "1"),
  connections: values.connections ? positive("connections", values.connections) : undefined,
};
const alone = chosen.some(([name]) => name in OUR_WORKLOADS);
const clients = positionals.length > 0 ? positionals.map(clientAt) : await defaultClients(alone);

const skipped = values.skip?.split(",") ?? [];
const rows: Row[] = [];

for (const [name, workload] of chosen) {
  const about = method.scale === 1 ? workload.about : `${method.scale} × (${workload.about})`;
  const measured = await measure(
    workload,
    clients.filter((client) => !skipped.includes(`${client.name}:${name}`)),
    { ...method, floor: floors ? FLOORS[name] : undefined },
  );
  const columns = new Set([
    ...clients.map(({ name }) => name),
    ...measured.map(({ client }) => client),
    ...(floors ? [FLOOR] : []),
  ]);
  const measurements = Array.from(
    columns,
    (client) => measured.find((each) => each.client === client) ?? { client, seconds: [], peakBytes: 0 },
  );
  const row = { workload: name, about, measurements };
  const before = rows.at(-1);
  if (!before || tableHead(before) !== tableHead(row)) console.log(`\n${tableHead(row)}`);
  rows.push(row);
  console.log(tableRow(row));
}
if (values.chart) writeFileSync(values.chart, chart(rows));
