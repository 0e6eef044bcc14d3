import { FLOOR, type Measurement } from "./measure.js";

export interface Row {
  readonly workload: string;
  readonly about: string;
  /** The first is the subject, and the others are its peers. */
  readonly measurements: readonly Measurement[];
}

export function median({ seconds }: Measurement): number {
  const sorted = seconds.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? 0) + (sorted[Math.ceil(middle)] ?? 0)) / 2;
}

/** The fastest peer's median over the subject's. A client whose name begins as the subject's does is another form of it. */
export function speedUp({ measurements: [subject, ...others] }: Row): string {
  if (!subject) return "";
  const peers = others.filter(
    ({ client, seconds }) => seconds.length > 0 && client !== FLOOR && !client.startsWith(subject.client),
  );
  return peers.length > 0 ? `${(Math.min(...peers.map(median)) / median(subject)).toFixed(2)}×` : "";
}

function cell(measurement: Measurement): string {
  const { seconds, peakBytes } = measurement;
  if (seconds.length === 0) return "";
  const spread = seconds.length > 1 ? ` (${Math.min(...seconds).toFixed(2)}–${Math.max(...seconds).toFixed(2)})` : "";
  const memory = peakBytes > 0 ? `, ${Math.round(peakBytes / 2 ** 20)} MiB` : "";
  return `${median(measurement).toFixed(2)} s${spread}${memory}`;
}

const line = (cells: readonly string[]): string => `| ${cells.join(" | ")} |`;

export function tableHead({ measurements }: Row): string {
  const titles = ["Workload", ...measurements.map(({ client }) => client), "Speed-up"];
  return `${line(titles)}\n${line(titles.map(() => "---"))}`;
}

export function tableRow(row: Row): string {
  return line([`${row.workload}: ${row.about}`, ...row.measurements.map(cell), speedUp(row)]);
}
