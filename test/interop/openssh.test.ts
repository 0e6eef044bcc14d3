import { beforeAll, describe, expect, it } from "vitest";
import { LfsServer } from "../support/lfs-server.js";
import { oidOf, Sandbox } from "../support/sandbox.js";
import { openSshPackages, startSshd } from "./support/sshd.js";

beforeAll(async () => void (await openSshPackages()));

async function behindSshd(clientOptions = "") {
  const box = new Sandbox();
  const sshd = await startSshd(box, clientOptions);
  const work = await box.repository();
  const url = sshd.url + box.path("origin.git");
  await work.git("remote", "set-url", "origin", url);
  return { ...sshd, box, work, url };
}

describe("through OpenSSH", () => {
  it("pushes, clones and locks with git-lfs-authenticate", async () => {
    const { box, work, host, url } = await behindSshd();
    const server = await LfsServer.start();
    server.login = "me:token";
    host.grants({ href: server.url, header: { Authorization: `Basic ${btoa(server.login)}` } });
    const content = work.asset("a.bin");
    await work.commit();
    await work.git("push", "origin", "main");
    await box.git("clone", url, "copy");
    await work.lfs("lock", "a.bin");
    expect(box.oid("copy/a.bin")).toBe(oidOf(content));
    expect(server.locks).toMatchObject([{ path: "a.bin" }]);
  });

  it("runs the pure protocol's sessions over one connection", async () => {
    const { box, work, host, url, connections } = await behindSshd();
    host.speaksPureSsh();
    const names = ["a.bin", "b.bin", "c.bin", "d.bin"];
    for (const name of names) work.asset(name, 1 << 20);
    await work.commit();
    await work.git("-c", "lfs.locksverify=false", "lfs", "push", "origin", "main");
    expect(host.calls("git-lfs-transfer").length).toBeGreaterThan(1);
    expect(connections.made).toBe(1);
    await work.git("push", "origin", "main");
    await box.git("clone", url, "copy");
    expect(names.map((name) => box.oid(`copy/${name}`))).toEqual(names.map((name) => work.oid(name)));
  });

  it.each([
    ["a space", "a b"],
    ["a percent sign", "100%"],
    ["a long name", "long".repeat(30)],
  ])("speaks the pure protocol when TMPDIR has %s", async (_, name) => {
    const { box, work, host } = await behindSshd();
    host.speaksPureSsh();
    box.write(`${name}/keep`, "");
    const place = work.with({ TMPDIR: box.path(name) });
    expect(await place.git("-c", "lfs.sshtransfer=always", "lfs", "lock", "a.bin")).toBe("Locked a.bin");
  });

  it("leaves no connection behind when the user has set ControlPersist", async () => {
    const { work, host, connections } = await behindSshd("ControlPersist 60");
    host.speaksPureSsh();
    await work.lfs("lock", "a.bin");
    await expect.poll(() => connections, { timeout: 10_000 }).toEqual({ made: 1, open: 0 });
  });

  it("shows why a key was refused, and does not keep trying it", async () => {
    const { work, host, connections } = await behindSshd();
    host.home.write("user-key.pub", "");
    expect((await work.fails("lfs", "locks")).stderr).toContain("Permission denied (publickey)");
    expect(connections.made).toBeLessThanOrEqual(2);
  });
});
