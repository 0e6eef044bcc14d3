// Git's rules for `section.<url>.name`, from the description of http.<url>.* in git-config(1).

export function tryParseUrl(text: string, base?: string): URL | undefined {
  try {
    return new URL(text, base);
  } catch {
    return undefined;
  }
}

function segments(url: URL): string[] {
  const plain = url.pathname.replace(/%[0-9a-f]{2}/gi, (escaped) => {
    const character = String.fromCharCode(Number.parseInt(escaped.slice(1), 16));
    return /[\w.~-]/.test(character) ? character : escaped.toUpperCase();
  });
  return plain.split("/").filter(Boolean);
}

function hostMatches(pattern: string, host: string): boolean {
  const wanted = pattern.toLowerCase().split(".");
  const actual = host.toLowerCase().split(".");
  return wanted.length === actual.length && wanted.every((label, i) => label === "*" || label === actual[i]);
}

/** How closely `pattern` describes `target`: higher is closer, and undefined is no match. */
export function urlMatchRank(pattern: string, target: string): number | undefined {
  const [wanted, actual] = [tryParseUrl(pattern), tryParseUrl(target)];
  if (wanted && actual) return rankUrl(wanted, actual);
  return pattern === target ? 1 : undefined;
}

export function rankUrl(wanted: URL, actual: URL): number | undefined {
  if (wanted.protocol !== actual.protocol || wanted.port !== actual.port) return undefined;
  if (!hostMatches(wanted.hostname, actual.hostname)) return undefined;
  if (wanted.username && wanted.username !== actual.username) return undefined;

  const path = segments(actual);
  // A setting for https://host/repo also covers the endpoint that is derived from it, https://host/repo.git/info/lfs.
  const covers = (segment: string, i: number): boolean =>
    segment === path[i] || (`${segment}.git` === path[i] && path[i + 1] === "info" && path[i + 2] === "lfs");
  const prefix = segments(wanted);
  if (!prefix.every(covers)) return undefined;
  return 1 + wanted.hostname.length * 1e6 + prefix.join("/").length * 2 + (wanted.username ? 1 : 0);
}
