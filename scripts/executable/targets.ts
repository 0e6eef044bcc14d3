import { BuildError } from "./script.js";

// The systems that the executable is built for, and the one release of Bun that it is built with.

export const BUN_VERSION = "1.5.0";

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
    integrity: "sha512-D42dKQKqEJGGJ7ECSHkF8BV2M/nTP6ZJPr1p1ph3LHo79R4WPicLRDewd9O7yLRnExExNmr033YebWE8INHAPg==",
  },
  {
    name: "linux-arm64",
    bun: "bun-linux-aarch64",
    integrity: "sha512-2wuCl4uzDRyEcce91YcO/znzgCJPHNQ4tWp8tA24hreFW0jVlOwochNZ4ikPQ7rLFuh13ZpnWj766m3JcrVYhQ==",
  },
  {
    name: "linux-x64-musl",
    bun: "bun-linux-x64-musl",
    integrity: "sha512-GMoAjsyAqgmE/8oOvyzs836TnfCbdzm3lH1ydY8W3SfttCw8WyfgrN/NSGep9umWH9wNYsjxHNv/IBXpDgTarA==",
  },
  {
    name: "darwin-arm64",
    bun: "bun-darwin-aarch64",
    integrity: "sha512-4TxAYZCfVYcbjWLSCJQHnSHy6MO+XcVeyntguKYiUZfuYsQAVb3M0urLb4e6GkUosL6r3hfbZUwvjKTiG3uNNQ==",
  },
  {
    name: "darwin-x64",
    bun: "bun-darwin-x64",
    integrity: "sha512-89GflEv5byPV6J6z+Zxu0l6HOxoNp69bY1gDezNp9Cxjb1Oy+ZHf8+9XrOfEdPxgAItKGsQBzaJTGtHdFYEJRg==",
  },
  {
    name: "windows-x64",
    bun: "bun-windows-x64",
    integrity: "sha512-9iCXtcNoh0fpbjttB6ee1m2nAJ2RNQSWbL4gW9DYW5NQfn61Twx/y3E3Ht5vlyD5eN3DKd5DaNJjkhy/IZ3+Fg==",
  },
];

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
