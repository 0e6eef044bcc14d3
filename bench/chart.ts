import { median, type Row, speedUp } from "./report.js";

const COLOURS = ["#0b6bcb", "#9aa4af", "#d9a441", "#6aa56e", "#3d444d"];
const [WIDTH, LEFT, LONGEST_BAR, BAR, GAP, TOP] = [720, 110, 460, 13, 12, 52];

function text(x: number, y: number, content: string, attributes = ""): string {
  return `<text x="${x.toFixed(0)}" y="${y}"${attributes}>${content.replaceAll("&", "&amp;").replaceAll("<", "&lt;")}</text>`;
}

function bar(x: number, y: number, length: number, client: number): string {
  return `<rect x="${x}" y="${y}" width="${length.toFixed(1)}" height="${BAR - 2}" fill="${COLOURS[client % COLOURS.length]}"/>`;
}

function group(row: Row, top: number): string[] {
  const medians = row.measurements.map(median);
  const middle = top + (medians.length * BAR) / 2 + 3;
  return [
    text(LEFT - 10, middle, row.workload, ' text-anchor="end"'),
    text(WIDTH - 16, middle, speedUp(row), ' text-anchor="end" font-weight="bold"'),
    ...medians.flatMap((seconds, client) => {
      if (seconds === 0) return [];
      const [y, length] = [top + client * BAR, (seconds / Math.max(...medians)) * LONGEST_BAR];
      return [
        bar(LEFT, y, length, client),
        text(LEFT + length + 5, y + 10, `${seconds.toFixed(2)} s`, ' font-size="11"'),
      ];
    }),
  ];
}

/** An SVG with a group of bars for each workload, scaled to the slowest client of that workload. */
export function chart(rows: readonly Row[]): string {
  const clients = rows[0]?.measurements.map(({ client }) => client) ?? [];
  const pitch = clients.length * BAR + GAP;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${TOP + rows.length * pitch}" font-family="sans-serif" font-size="13">`,
    "<title>Median seconds for each workload and client</title>",
    '<rect width="100%" height="100%" fill="white"/>',
    text(LEFT, 18, "Median time; shorter is better. Each workload has its own scale."),
    text(WIDTH - 16, 38, "speed-up", ' text-anchor="end"'),
    ...clients.flatMap((name, i) => [bar(LEFT + i * 105, 28, BAR, i), text(LEFT + i * 105 + BAR + 5, 38, name)]),
    ...rows.flatMap((row, i) => group(row, TOP + i * pitch)),
    "</svg>\n",
  ].join("\n");
}
