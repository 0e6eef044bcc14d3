import { readdirSync } from "node:fs";
import { delimiter } from "node:path";
import { describe, expect, it } from "vitest";
import { type LfsServer, sendJson } from "../support/lfs-server.js";
import { configured, online, refusal, roundTrip } from "../support/network.js";
import type { Folder } from "../support/sandbox.js";

async function guarded(login = "me:secret") {
  const setting = await online();
  setting.server.login = login;
  return setting;
}

/** A helper that writes what it is told into `~/told`. */
function helped(work: Folder, password = "secret") {
  const helper = `!f() { { echo "[$1]"; cat; } >> ~/told; echo username=me; echo password=${password}; }; f`;
  return configured(work, { "credential.helper": helper });
}

/** Git before 2.46 drops `authtype` and `state[]`, so a script stands in for `git credential fill`. */
async function withNewerGit(work: Folder, fill: string) {
  const script = `#!/bin/sh
[ "$1" = credential ] || exec '${await work.sh("command -v git")}' "$@"
input=$(cat)
printf '[%s]\\n%s\\n' "$2" "$input" >> ~/told
[ "$2" = fill ] || exit 0
${fill}
`;
  work.write("../bin/git", script, 0o755);
  return work.with({ PATH: work.path("../bin") + delimiter + work.env.PATH });
}

function challenge(server: LfsServer, headersFor: (authorization?: string) => object | false) {
  server.intercept = ({ headers }, response) => {
    const asking = headersFor(headers.authorization);
    return asking && sendJson(response, 401, {}, asking);
  };
}

describe("credentials", () => {
  it("approves a login that works, and remembers to send it at once", async () => {
    const { box, work, server } = await guarded();
    await helped(work).lfs("locks");
    await helped(work).lfs("locks");
    expect(server.requests.map(({ headers }) => "authorization" in headers)).toEqual([false, true, true]);
    expect(await work.git("config", `lfs.${server.url}.access`)).toBe("basic");
    expect(box.text("home/told")).toContain("[store]");
    expect(box.text("home/told")).not.toContain("path=");
  });

  it("rejects a wrong login, and stops asking", async () => {
    const { box, work } = await guarded();
    expect(await refusal(helped(work, "wrong"))).toMatch(/too many authentication attempts.*The login was refused/s);
    expect(box.text("home/told").match(/\[(erase|store)\]/g)).toEqual(Array(3).fill("[erase]"));
  });

  it("tells the helper the path under credential.useHttpPath", async () => {
    const { box, work } = await guarded();
    await configured(helped(work), { "credential.useHttpPath": "true" }).lfs("locks");
    expect(box.text("home/told")).toContain("path=repo.git\n");
  });

  it.each([
    ["%0a", "newline", "false"],
    ["%0d", "carriage return", "true"],
  ])("lets no %s in a URL reach a helper", async (escaped, name, protect) => {
    const { box, work, server } = await guarded();
    const url = server.url.replace("//", `//me${escaped}host=other@`);
    const said = await refusal(configured(helped(work), { "lfs.url": url, "credential.protectProtocol": protect }));
    expect(said).toContain(`contains ${name}`);
    expect(box.exists("home/told")).toBe(false);
  });

  it("asks an askpass program", async () => {
    const { box, work, server } = await guarded();
    box.write("ask", '#!/bin/sh\ncase "$1" in Username*) echo me;; *) echo secret;; esac\n', 0o755);
    await work.with({ GIT_ASKPASS: box.path("ask") }).lfs("locks");
    expect(server.requests).toHaveLength(2);
  });

  it("reads .netrc before it asks a helper, and asks one when that login is refused", async () => {
    const { box, work } = await guarded();
    box.write("home/.netrc", "machine 127.0.0.1 login me password secret\n");
    await helped(work).lfs("locks");
    expect(box.exists("home/told")).toBe(false);
    box.write("home/.netrc", "machine 127.0.0.1 login me password stale\n");
    await helped(work).lfs("locks");
    expect(box.exists("home/told")).toBe(true);
  });

  it("uses a login in the URL, and records none of it", async () => {
    const { work, server } = await guarded("me:p@ss");
    await configured(work, { "lfs.url": server.url.replace("//", "//me:p%40ss@") }).lfs("locks");
    expect(work.text(".git/config")).toContain(`[lfs "${server.url}`);
  });

  it.each(["lfs.url", "remote.origin.url"])("takes a user name alone in %s as a whole login", async (key) => {
    const { box, server } = await guarded("token:");
    const urls = {
      "lfs.url": server.url,
      "remote.origin.url": server.url,
      [key]: server.url.replace("//", "//token@"),
    };
    const work = configured(helped(box.at("work")), urls);
    await roundTrip(work, 100);
    expect([box.exists("home/told"), work.text(".git/config").includes("access")]).toEqual([false, false]);
  });

  it("asks for the password of a user name that is no login, and from then on at once", async () => {
    const { work, server } = await guarded();
    const named = configured(helped(work), { "lfs.url": server.url.replace("//", "//me@") });
    await named.lfs("locks");
    await named.lfs("locks");
    const logins = server.requests.map(({ headers }) => atob(headers.authorization?.slice(6) ?? ""));
    expect(logins).toEqual(["", "me:", "me:secret", "me:secret"]);
  });

  it("believes LFS-Authenticate over WWW-Authenticate", async () => {
    const { work, server } = await online();
    challenge(server, (given) => !given && { "lfs-authenticate": "Basic", "www-authenticate": "NTLM" });
    await helped(work).lfs("locks");
    expect(server.requests.at(-1).headers.authorization).toBe(`Basic ${btoa("me:secret")}`);
  });

  it.each([
    ["NTLM", /only NTLM.*token/s],
    ["Negotiate", /npm install --(global|prefix ".*") kerberos/],
  ])("says what to do when the server offers only %s", async (scheme, advice) => {
    const { work, server } = await online();
    challenge(server, () => ({ "www-authenticate": scheme }));
    expect(await refusal(helped(work))).toMatch(advice);
  });

  it("takes the kerberos package from NODE_PATH, and never from the repository", async () => {
    const { box, work, server } = await online();
    challenge(server, (given) => !given && { "www-authenticate": "Negotiate" });
    for (const [folder, ticket] of [
      ["work/node_modules", "theirs"],
      ["packages", "mine"],
    ]) {
      const source = `exports.initializeClient = async () => ({ step: async () => "${ticket}" });`;
      for (const file of ["index.js", "lib/index.js"]) box.write(`${folder}/kerberos/${file}`, source);
    }
    expect(await refusal(work)).toContain("needs the optional package kerberos");
    await work.with({ NODE_PATH: box.path("packages") }).lfs("locks");
    expect(server.requests.flatMap(({ headers }) => headers.authorization ?? [])).toEqual(["Negotiate mine"]);
  });

  it("falls back from Negotiate to a password", async () => {
    const { work, server } = await online();
    challenge(server, (given) => !given && { "www-authenticate": ["Negotiate", 'Basic realm="a, b"'] });
    await helped(work).lfs("locks");
    expect(await work.git("config", `lfs.${server.url}.access`)).toBe("basic");
  });

  it("carries a helper's state through an exchange in its own scheme", async () => {
    const { box, work, server } = await online();
    challenge(server, (given) => given !== "Steps two" && { "www-authenticate": given ? "Steps more" : "Steps" });
    const newer = await withNewerGit(
      work,
      `printf '%s\\n' 'capability[]=authtype' 'capability[]=state' authtype=Steps
case "$input" in
*'Steps more'*'state[]=begun'*) echo credential=two;;
*) printf '%s\\n' credential=one 'state[]=begun' continue=1;;
esac`,
    );
    // Git would put its own folder first on the PATH.
    await newer.succeeds(["git-lfs", "locks"]);
    expect(server.requests.map(({ headers }) => headers.authorization)).toEqual([undefined, "Steps one", "Steps two"]);
    expect(box.text("home/told").match(/^\[\w+\]/gm)).toEqual(["[fill]", "[fill]", "[approve]"]);
  });

  it("keeps secrets out of traces, logs and errors", async () => {
    const { box, work, server } = await guarded("me:it's-hunter2");
    server.editBatch = ({ objects }) => {
      for (const action of Object.values<{ href: string }>(objects[0].actions)) {
        const href = `${new URL(action.href).pathname}?sig=hunter2`;
        Object.assign(action, { href, header: { Authorization: "Bearer hunter2" } });
      }
    };
    server.intercept = ({ method, path, query }, response) => {
      if (path.endsWith("/locks")) return !!response.writeHead(400, { "set-cookie": "id=hunter2" }).end();
      if (method !== "GET" || !query.has("sig")) return false;
      return !!response.writeHead(302, { location: `${path}?token=hunter2` }).end();
    };
    // The wrapper keeps what every command of the test writes to standard error.
    const program = await work.sh("command -v git-lfs");
    box.write("bin/git-lfs", `#!/bin/sh\nGIT_TRACE=1 GIT_CURL_VERBOSE=1 exec '${program}' "$@" 2>> ~/said\n`, 0o755);
    const loud = configured(work.with({ GIT_LOG_STATS: "1", PATH: box.path("bin") + delimiter + work.env.PATH }), {
      "lfs.url": server.url.replace("//", "//me:it's-hunter2@"),
      "http.extraHeader": "Private-Token: hunter2",
    });
    await roundTrip(loud);
    await refusal(loud);
    const logs = readdirSync(work.path(".git/lfs/logs/http")).map((name) => work.text(`.git/lfs/logs/http/${name}`));
    const all = box.text("home/said") + logs.join();
    for (const part of ["trace git-lfs: HTTP", "> Authorization: Basic", "event=response", "HTTP 400"])
      expect(all).toContain(part);
    expect(all.split("\n").filter((line) => line.includes("hunter2"))).toEqual([]);
    expect(all).not.toContain(btoa(server.login));
  });
});
