import { createServer } from "node:http";
import { delimiter } from "node:path";
import { describe, expect, it } from "vitest";
import { configured, listen } from "../support/network.js";
import { Sandbox } from "../support/sandbox.js";

// simple-git guards Git against its caller's environment, but here that environment is the user's own.

async function published() {
  const box = new Sandbox();
  const work = await box.repository();
  work.write("notes.txt", "plain");
  await work.commit();
  await work.git("push", "origin", "main");
  const ssh = box.path("ssh");
  box.write("ssh", '#!/bin/sh\nfor last; do :; done\nexec sh -c "$last"\n', 0o755);
  return { box, ssh, origin: box.path("origin.git") };
}

describe("a Git that talks to a remote", () => {
  it("gets the user's variables and settings, however they were given", async () => {
    const { box, ssh, origin } = await published();
    const ways = [
      [box.with({ GIT_SSH_COMMAND: ssh, EDITOR: "ed", PAGER: "cat" })],
      [configured(box, { "core.sshCommand": ssh, "unheard.of": "1" })],
      [box, "-c", `core.sshCommand=${ssh}`],
    ] as const;
    for (const [i, [folder, ...flags]] of ways.entries()) {
      const get = ["lfs", "get", `ssh://host.invalid${origin}`, "notes.txt", "--output", `out${i}`];
      const { stderr } = await folder.run(["git", ...flags, ...get]);
      expect([stderr, box.text(`out${i}/notes.txt`)]).toEqual(["", "plain"]);
    }
  });

  it("reaches a remote helper, from a Git in a folder with any name", async () => {
    const { box, origin } = await published();
    const bin = "Program Files (x86)";
    box.write(`${bin}/git`, `#!/bin/sh\nexec "${await box.sh("command -v git")}" "$@"\n`, 0o755);
    const helper = 'read _; printf "connect\\n\\n"; read _; echo; exec git upload-pack "$2"';
    box.write(`${bin}/git-remote-own`, `#!/bin/sh\n${helper}\n`, 0o755);
    const folder = box.with({ PATH: box.path(bin) + delimiter + box.env.PATH, GIT_PROTOCOL_FROM_USER: "1" });
    await folder.succeeds(["git-lfs", "get", `own::${origin}`, "notes.txt", "--output", "out"]);
    expect(box.text("out/notes.txt")).toBe("plain");
  });

  it("can ask for a password, and logs no variable", async () => {
    const box = new Sandbox();
    const logins: string[] = [];
    const host = createServer(({ headers }, response) => {
      if (headers.authorization) logins.push(atob(headers.authorization.slice("Basic ".length)));
      response.writeHead(401, { "www-authenticate": "Basic" }).end();
    });
    box.write("askpass", "#!/bin/sh\necho typed\n", 0o755);
    const folder = box.with({ GIT_ASKPASS: box.path("askpass"), DEBUG: "*", TOKEN: "hush-hush" });
    const { stderr } = await folder.fails("lfs", "get", `http://${await listen(host)}/repo.git`);
    expect(logins).toContain("typed:typed");
    expect(stderr).toContain("cannot read the repository");
    expect(stderr).not.toContain("hush-hush");
  });
});
