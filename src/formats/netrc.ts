export interface NetrcLogin {
  readonly login: string;
  readonly password: string;
}

/** The login that a `.netrc` file gives for a host, or else its default one. `user` chooses among several. */
export function findNetrcLogin(text: string, host: string, user?: string): NetrcLogin | undefined {
  const code = text.replace(/^\s*macdef\b.*?(\r?\n\s*\n|$(?!.))/gms, "\n").replace(/^\s*#.*/gm, "");
  const words = Array.from(
    code.matchAll(/"((?:[^"\\]|\\.)*)"|\S+/g),
    ([word, inQuotes]) => inQuotes?.replace(/\\(.)/g, "$1") ?? word,
  );
  const machines: Array<{ name: string | undefined; login?: string; password?: string }> = [];
  for (let i = 0; i < words.length; i++) {
    const word = words[i];
    const machine = machines.at(-1);
    if (word === "machine") machines.push({ name: words[++i]?.toLowerCase() ?? "" });
    else if (word === "default") machines.push({ name: undefined });
    else if (word === "account") i++;
    else if (machine && (word === "login" || word === "password")) machine[word] = words[++i] ?? "";
  }
  const fitting = machines.filter(({ login }) => !user || login === user);
  const found =
    fitting.find(({ name }) => name === host.toLowerCase()) ?? fitting.find(({ name }) => name === undefined);
  return found?.password === undefined ? undefined : { login: found.login ?? "", password: found.password };
}
