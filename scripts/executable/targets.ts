// The systems that the executable is built for, and the one release of Bun that it is built with.

export const BUN_VERSION = "1.4.5";

export interface Target {
  readonly name: string;
  /** Bun's name for the system. Its runtime is the npm package `@oven/<this>`. */
  readonly bun: string;
  /** What `npm view @oven/<bun>@<version> dist.integrity` prints. */
  readonly integrity: string;
}

export const TARGETS: readonly Target[] = [
  {
    name: "linux-x64",
    bun: "bun-linux-x64",
    integrity: "sha512-IWX9BELoGHAUtMonkeSaNaZwXzRk+oDw6Mk+HBFXd3KHYIBNBsIGRupMZPcgNoDbJpLu6gAJjIoIVPZtt1aJ1g==",
  },
  {
    name: "linux-arm64",
    bun: "bun-linux-aarch64",
    integrity: "sha512-4BXmsSKnjOrlGWqZV4x/oWa7AVoR+B6lCXddMzOAXBIm3t50eslg9wb66gmtW1AamEQ1l1CDvmmruysEhqOWMg==",
  },
  {
    name: "linux-x64-musl",
    bun: "bun-linux-x64-musl",
    integrity: "sha512-10QoW/YfTgnURaGEaHpJCiXjLI2e5iTtfVDaA5JKcyUzaa1cq6cVUY9/Uq5XkYzvtRjHLRe9Oj/lTDIQcxy8HQ==",
  },
  {
    name: "darwin-arm64",
    bun: "bun-darwin-aarch64",
    integrity: "sha512-4MIFXHmctH2EhAxLXm2/qxNtv17dFtLJylvaOCsrgq6KSqHTs6eW5YSrJjRbJxYUJaR901fsN8JfZOa+CsWpWQ==",
  },
  {
    name: "darwin-x64",
    bun: "bun-darwin-x64",
    integrity: "sha512-qkLPMGHZM9NI6CeHTWwVezzmlo6cC4Ta7yUAjYIWXS366qQcOlcp75t2uZyiuVRBMPS0h9qE0tCcvCHGaFqjJg==",
  },
  {
    name: "windows-x64",
    bun: "bun-windows-x64",
    integrity: "sha512-FNvply651vcE/GHgNWz6mZvhmkwBuu8Hw54oNzA+CQog+HW+542rXQmZqNHRkFxazD9L3xi+iTtvO3engAgJfw==",
  },
];

/** A failure whose message says all that the reader needs. */
export class BuildError extends Error {}

export const isWindows = (target: Target): boolean => target.name.startsWith("windows-");

export const programName = (target: Target, name: string): string => (isWindows(target) ? `${name}.exe` : name);

export function targetNamed(name: string): Target {
  const found = TARGETS.find((target) => target.name === name);
  if (found) return found;
  throw new BuildError(
    `There is no executable for ${name}. The targets are ${TARGETS.map(({ name }) => name).join(", ")}.`,
  );
}

function usesMusl(): boolean {
  const { header } = process.report.getReport() as { header: { glibcVersionRuntime?: string } };
  return process.platform === "linux" && !header.glibcVersionRuntime;
}

export function thisMachine(): Target {
  const system = process.platform === "win32" ? "windows" : process.platform;
  return targetNamed(`${system}-${process.arch}${usesMusl() ? "-musl" : ""}`);
}
