// What the executable gets for `node:path`. Bun's turns each lone surrogate into U+FFFD, and those stand for the bytes
// of a name that are not UTF-8 (see base/names.ts). So they pass through it spelled out, behind a NUL.

type PathFunction = (...paths: string[]) => string;

const path = process.getBuiltinModule("node:path");

const spellOut = (text: string): string =>
  text.replace(/[\0\ud800-\udfff]/gu, (unit) => `\0${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);

const readBack = (text: string): string =>
  text.replace(/\0(.{4})/g, (_, digits: string) => String.fromCharCode(Number.parseInt(digits, 16)));

function keepingBytes(call: PathFunction): PathFunction {
  return (...paths) =>
    paths.every((each) => each.isWellFormed()) ? call(...paths) : readBack(call(...paths.map(spellOut)));
}

function allKeepingBytes(system: typeof path): Record<string, PathFunction> {
  const names = ["basename", "dirname", "extname", "join", "normalize", "relative", "resolve"] as const;
  return Object.fromEntries(names.map((name) => [name, keepingBytes(system[name] as PathFunction)]));
}

export const { delimiter, isAbsolute, sep } = path;
export const { basename, dirname, extname, join, normalize, relative, resolve } = allKeepingBytes(path);
export const posix: Record<string, PathFunction> = allKeepingBytes(path.posix);
export const win32: Record<string, PathFunction> = allKeepingBytes(path.win32);
