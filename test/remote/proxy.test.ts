import { expect, it } from "vitest";
import { isExempt } from "../../src/remote/http/proxy.js";

it.each([
  ["http://a.test", "*", true],
  ["http://git.a.test", "b.test, .A.test", true],
  ["http://nota.test", "a.test", false],
  ["https://a.test", "a.test:443", true],
  ["http://a.test", "a.test:443", false],
  ["http://10.1.2.3", "10.0.0.0/8", true],
  ["http://11.1.2.3", "10.0.0.0/8", false],
  ["http://11.1.2.3", "10.0.0.0/ 10.0.0.0/-1 10.0.0.0/1.5", false],
  ["http://[::1]:8", "::1", true],
  ["http://[::1]:8", "[::1]:9", false],
])("decides that %s under no_proxy=%s goes direct: %s", (url, list, direct) => {
  expect(isExempt(new URL(url), list)).toBe(direct);
});
