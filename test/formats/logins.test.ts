import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { cookieHeader } from "../../src/formats/cookies.js";
import { findNetrcLogin } from "../../src/formats/netrc.js";

const label = fc.stringMatching(/^[a-z]{1,8}$/);

describe(".netrc", () => {
  const value = fc.oneof(fc.string(), fc.constantFrom("machine", "default", "login", "macdef", "#"));
  const quote = (text: string) => `"${text.replace(/["\\]/g, "\\$&")}"`;

  it("gives each host its own login, whatever the values and the spacing", () => {
    const entries = fc.uniqueArray(fc.tuple(label, value, value, value), { selector: ([host]) => host });
    fc.assert(
      fc.property(entries, fc.constantFrom(" ", "\n", "\r\n\t"), (machines, gap) => {
        const words = machines.flatMap(([host, login, account, password]) => [
          `machine ${host}.test`,
          `login ${quote(login)}`,
          `account ${quote(account)}`,
          `password ${quote(password)}`,
        ]);
        for (const [host, login, , password] of machines)
          expect(findNetrcLogin(words.join(gap), `${host}.test`)).toEqual({ login, password });
        expect(findNetrcLogin(words.join(gap), "unlisted")).toBeUndefined();
      }),
    );
  });

  it("chooses among a host's logins by user, and passes over comments and macros", () => {
    const text = `# machine h login no password 0
macdef init
machine h login no password 0

machine h login one password 1
machine h login two password 2
default login any password 3`;
    const found = [findNetrcLogin(text, "H"), findNetrcLogin(text, "h", "two"), findNetrcLogin(text, "other")];
    expect(found.map(({ password }) => password)).toEqual(["1", "2", "3"]);
    expect(findNetrcLogin(text, "h", "three")).toBeUndefined();
  });
});

describe("a cookie file", () => {
  it("gives a cookie only within its domain, path, scheme and lifetime", () => {
    const flag = fc.boolean();
    const cookie = fc.record({
      domain: label,
      folder: label,
      wide: flag,
      secure: flag,
      expires: fc.constantFrom(0, 1, 9),
    });
    const request = fc.record({
      before: fc.constantFrom("", "sub.", "x"),
      after: fc.constantFrom("", "/x", "x"),
      tls: flag,
    });
    fc.assert(
      fc.property(cookie, request, ({ domain, folder, wide, secure, expires }, { before, after, tls }) => {
        const word = (on: boolean) => (on ? "TRUE" : "FALSE");
        const line = [`#HttpOnly_${domain}.test`, word(wide), `/${folder}`, word(secure), expires, "a", "b"].join("\t");
        const url = new URL(`${tls ? "https" : "http"}://${before}${domain}.test/${folder}${after}`);
        const fits = (!before || (wide && before === "sub.")) && after !== "x" && (tls || !secure) && expires !== 1;
        expect(cookieHeader(`# A comment\r\n${line}\r\n`, url, 5000)).toBe(fits ? "a=b" : "");
      }),
      { numRuns: 500 },
    );
  });

  it("finds no cookie in other text", () => {
    fc.assert(
      fc.property(fc.string({ unit: "binary" }), (text) => cookieHeader(text, new URL("http://a.test")) === ""),
    );
  });
});
