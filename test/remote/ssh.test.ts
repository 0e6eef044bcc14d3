import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { describe, expect, it, onTestFinished } from "vitest";
import { LfsServer, sendJson } from "../support/lfs-server.js";
import { oidOf, Sandbox } from "../support/sandbox.js";
import { SshHost } from "../support/ssh-host.js";

const AUTHENTICATE = "git-lfs-authenticate";

/** A repository whose endpoint is behind an `ssh` that notes its arguments and runs the last one in the host's account. */
async function overSsh(url = "ssh://git@host.invalid/repo") {
  const box = new Sandbox();
  const host = new SshHost(box);
  const fakeSsh = (name: string, script = "") => {
    const login = `for last; do :; done; HOME="${host.home.dir}"; PATH="$HOME/bin:$PATH" exec sh -c "$last"`;
    const note = `(IFS='|'; echo "\${0##*/}|$*") >>"${box.path("ssh.log")}"`;
    box.write(`bin/${name}`, `#!/bin/sh\n${note}\n${script}\n${login}\n`, 0o755);
    return box.path("bin", name);
  };
  fakeSsh("ssh");
  box.write("ssh.log", "");
  const work = (await box.repository()).with({ PATH: `${box.path("bin")}:${box.env.PATH}` });
  await work.git("config", "lfs.url", url);
  const logins = () => box.text("ssh.log").split("\n").slice(0, -1);
  return { box, host, work, fakeSsh, logins };
}

async function authenticating({ url = undefined, grant = {}, pure = "never" } = {}) {
  const setup = await overSsh(url);
  const server = await LfsServer.start();
  setup.host.grants({ href: server.url, header: { Authorization: "Token secret" }, ...grant });
  await setup.work.git("config", "lfs.sshtransfer", pure);
  return { ...setup, server };
}

describe(AUTHENTICATE, () => {
  it("leads a push to the server that it names, with its headers, which no trace shows", async () => {
    const { work, host, server } = await authenticating({ pure: "negotiate" });
    const content = work.asset("a.bin");
    await work.commit();
    const { code, output } = await work.with({ GIT_TRACE: "1" }).run(["git", "push", "origin", "main"]);
    expect(code).toBe(0);
    expect(output).not.toContain("secret");
    expect(server.has(content)).toBe(true);
    expect(server.received("POST", "batch")[0].headers.authorization).toBe("Token secret");
    expect(host.calls()).toEqual([`${AUTHENTICATE} /repo upload`]);
  });

  it.each([
    ["once while its token holds", { expires_in: 3600 }, "lfs.cachecredentials=true", 1],
    ["again after expires_in", { expires_in: -1 }, "lfs.cachecredentials=true", 2],
    ["again after expires_at", { expires_at: "2001-01-01T00:00:00Z" }, "lfs.cachecredentials=true", 2],
    ["again when lfs.defaulttokenttl is nearly over", {}, "lfs.defaulttokenttl=1", 2],
    ["for each request without the cache", {}, "lfs.cachecredentials=false", 2],
  ])("is asked %s", async (_, grant, setting, calls) => {
    const { work, host, server } = await authenticating({ grant });
    server.locksPerPage = 1;
    for (const path of ["a.bin", "b.bin"]) server.addLock(path, "me");
    expect(await work.git("-c", setting, "lfs", "locks")).toContain("b.bin");
    expect(host.calls()).toHaveLength(calls);
  });

  it("is asked once more, and only once, when the server refuses its token", async () => {
    const { work, host, server } = await authenticating();
    server.intercept = (_, response) => sendJson(response, 401, { message: "Token revoked" });
    expect((await work.fails("lfs", "locks")).stderr).toContain("Token revoked");
    expect(host.calls()).toHaveLength(2);
  });

  it("is retried lfs.ssh.retries times, and then its own words are shown", async () => {
    const { work, host } = await authenticating();
    host.program(AUTHENTICATE, "echo Under maintenance >&2; exit 1");
    expect((await work.fails("-c", "lfs.ssh.retries=2", "lfs", "locks")).stderr).toContain("Under maintenance");
    expect(host.calls()).toHaveLength(3);
  });

  it.each([
    ["exit 127", true],
    [`echo 'bash: line 1: ${AUTHENTICATE}: command not found' >&2; exit 127`, true],
    [`echo 'fatal: Gerrit Code Review: ${AUTHENTICATE}: not found' >&2; exit 1`, true],
    [`echo '${AUTHENTICATE}: repository not found' >&2; exit 1`, false],
    ["echo 'sh: 1: my-ssh: not found' >&2; exit 127", false],
  ])("after `%s`, gives way to the remote's HTTPS URL: %s", async (script, givesWay) => {
    const { work, fakeSsh, logins } = await authenticating();
    fakeSsh("ssh", script);
    const tunnels = new Set<string>();
    const proxy = createServer().on("connect", ({ url }, socket) => {
      tunnels.add(url);
      socket.end("HTTP/1.1 403 Forbidden\r\n\r\n");
    });
    await once(proxy.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void proxy.close());
    await work.git("config", "http.proxy", `http://127.0.0.1:${(proxy.address() as AddressInfo).port}`);
    await work.fails("-c", "lfs.ssh.retries=1", "lfs", "locks");
    expect([...tunnels]).toEqual(givesWay ? ["host.invalid:443"] : []);
    if (givesWay) expect(logins()).toHaveLength(1);
  });

  it("does not repeat a login that was refused", async () => {
    const { work, fakeSsh, logins } = await authenticating();
    fakeSsh("ssh", "echo 'git@host.invalid: Permission denied (publickey).' >&2; exit 255");
    expect((await work.fails("lfs", "locks")).stderr).toContain("Permission denied");
    expect(logins()).toHaveLength(1);
  });
});

describe("lfs.<url>.sshtransfer", () => {
  it("keeps to git-lfs-authenticate when it is never", async () => {
    const { work, host } = await authenticating({ pure: "negotiate" });
    host.speaksPureSsh();
    await work.git("-c", "lfs.ssh://git@host.invalid/repo.sshtransfer=never", "lfs", "locks");
    expect(host.calls()).toEqual([`${AUTHENTICATE} /repo download`]);
  });

  it("does not fall back when it is always", async () => {
    const { work, host } = await authenticating({ pure: "always" });
    expect((await work.fails("lfs", "locks")).stderr).toMatch(/git-lfs-transfer on .* failed.*disabled by request/s);
    expect(host.calls()).toEqual([]);
  });
});

describe("the ssh command", () => {
  const url = "ssh://git@host.invalid:2222/repo";
  const remoteCommand = `git@host.invalid|${AUTHENTICATE} /repo download`;

  it("is GIT_SSH_COMMAND, else core.sshCommand, else GIT_SSH", async () => {
    const { work, fakeSsh, logins } = await authenticating({ url });
    const place = work.with({ GIT_SSH: fakeSsh("my program") });
    await place.lfs("locks");
    await place.git("config", "core.sshCommand", "ssh -i 'my key'");
    await place.lfs("locks");
    await place.with({ GIT_SSH_COMMAND: "ssh -4" }).lfs("locks");
    expect(logins()).toEqual(["my program", "ssh|-i|my key", "ssh|-4"].map((ssh) => `${ssh}|-p|2222|${remoteCommand}`));
  });

  it.each([
    ["plink", "auto", "-P"],
    ["TortoisePlink.exe", "auto", "-batch|-P"],
    ["wrapper", "putty", "-P"],
    ["plink", "ssh", "-p"],
  ])("%s with ssh.variant=%s gets the options %s", async (name, variant, options) => {
    const { work, fakeSsh, logins } = await authenticating({ url });
    await work.with({ GIT_SSH: fakeSsh(name) }).git("-c", `ssh.variant=${variant}`, "lfs", "locks");
    expect(logins()).toEqual([`${name}|${options}|2222|${remoteCommand}`]);
  });

  it.each([
    ["ssh", "ssh|--|-oProxyCommand=x|"],
    ["plink", "ssh|oProxyCommand=x|"],
  ])("of the variant %s never gets a host as an option", async (variant, start) => {
    const { work, logins } = await authenticating({ url: "ssh://-oProxyCommand=x/repo" });
    await work.git("-c", `ssh.variant=${variant}`, "lfs", "locks");
    expect(logins()).toEqual([`${start}${AUTHENTICATE} /repo download`]);
  });

  it("is not started for a path that would be read as an option", async () => {
    const { work, logins } = await authenticating({ url: "git@host.invalid:--help", pure: "negotiate" });
    expect((await work.fails("lfs", "locks")).stderr).toContain("would be read as an option");
    expect(logins()).toEqual([]);
  });

  it("carries a path past the host's shell as one word", async () => {
    const { work, host } = await authenticating({ url: "git@host.invalid:it's $(echo a); b" });
    await work.lfs("locks");
    expect(host.calls()).toEqual([`${AUTHENTICATE} it's $(echo a); b download`]);
  });

  it.each([
    ["negotiate", 5, /Waiting for ssh to answer.*no answer in 5 seconds/s],
    ["never", 1, /no answer in 1 second/],
  ])("is given up when it stays silent (sshtransfer=%s)", async (pure, seconds, message) => {
    const { work, fakeSsh, logins } = await authenticating({ pure });
    // The wrapper's child outlives it, and keeps the pipes open until the sandbox is removed.
    fakeSsh("ssh", '(while [ -e "$0" ]; do sleep 1; done)');
    expect((await work.fails("-c", `lfs.ssh.timeout=${seconds}`, "lfs", "locks")).stderr).toMatch(message);
    expect(logins()).toHaveLength(1);
  });
});

describe("locks over the pure protocol", () => {
  async function locking(...theirs: string[]) {
    const setup = await overSsh();
    setup.host.speaksPureSsh();
    const held = theirs.map((path, id) => ({ id: `t${id}`, path, ownername: "some one else" }));
    setup.host.home.write("lfs-store/locks.json", JSON.stringify(held));
    return setup;
  }

  it("are taken, listed across pages and released", async () => {
    const { work } = await locking("x.bin", "y.bin");
    work.asset("a b=c.bin");
    await work.commit();
    await work.lfs("lock", "a b=c.bin");
    expect(JSON.parse(await work.lfs("locks", "--verify", "--json"))).toMatchObject({
      ours: [{ path: "a b=c.bin", locked_at: "2026-01-01T00:00:00Z" }],
      theirs: [{ path: "x.bin", owner: { name: "some one else" } }, { path: "y.bin" }],
    });
    await work.lfs("unlock", "a b=c.bin");
    expect(await work.lfs("locks")).not.toContain("a b=c.bin");
  });

  it("are listed for a refspec, and verified for a refname too", async () => {
    const { work, host } = await locking();
    work.asset("a.bin");
    await work.commit();
    const asked = () => JSON.parse(host.home.text("lfs-store/last-listing.json"));
    await work.lfs("locks");
    expect(asked()).toMatchObject({ refspec: "refs/heads/main" });
    await work.lfs("locks", "--verify");
    expect(asked()).toMatchObject({ refspec: "refs/heads/main", refname: "refs/heads/main" });
  });

  it("name the holder of a lock that is taken", async () => {
    const { work } = await locking("a.bin");
    expect((await work.fails("lfs", "lock", "a.bin")).stderr).toContain("already locked by some one else");
  });

  it("stop a push of another's file until the lock is broken by force", async () => {
    const { work, host } = await locking("a.bin");
    const content = work.asset("a.bin");
    await work.commit();
    await work.git("config", "lfs.locksverify", "true");
    expect((await work.fails("push", "origin", "main")).output).toContain("a.bin");
    expect((await work.fails("lfs", "unlock", "a.bin")).stderr).toContain("That lock is not yours");
    await work.lfs("unlock", "--force", "a.bin");
    await work.git("push", "origin", "main");
    expect(host.home.oid(`lfs-store/${oidOf(content)}`)).toBe(oidOf(content));
  });
});
