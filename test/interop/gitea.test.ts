import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { oidOf, Sandbox } from "../support/sandbox.js";
import { skippedWithoutMicromamba } from "./support/conda.js";
import { passwordOf, startGitea } from "./support/gitea.js";
import { type Minio, startMinio } from "./support/minio.js";
import { openSshPackages } from "./support/sshd.js";

const [OWNER, COLLEAGUE] = ["owner", "colleague"];

/** The value of `lfs.sshtransfer` for each way in, if it is by SSH. */
const WAYS = { HTTP: undefined, "git-lfs-authenticate": "never", "the pure SSH protocol": "always" };

// Gitea cannot serve the pure protocol while it hands out links to other storage. The Go client fails there too.
const SET_UPS = [
  { storage: "its own disk", ways: ["HTTP", "the pure SSH protocol"] },
  { storage: "MinIO", ways: ["git-lfs-authenticate"] },
];

describe.skipIf(skippedWithoutMicromamba("Gitea")).each(SET_UPS)("with Gitea on $storage", ({ storage, ways }) => {
  let minio: Minio;
  let gitea: Awaited<ReturnType<typeof startGitea>>;
  let openSsh: string;
  let repositories = 0;

  beforeAll(async () => {
    openSsh = join(await openSshPackages(), "usr/bin");
    if (storage === "MinIO") minio = await startMinio();
    gitea = await startGitea([OWNER, COLLEAGUE], minio);
  });
  afterAll(async () => {
    await gitea?.stop();
    await minio?.stop();
  });

  /** A private repository that both users can write to. */
  async function newRepository() {
    const name = `game-${++repositories}`;
    await gitea.api(OWNER, "POST", "user/repos", { name, private: true });
    await gitea.api(OWNER, "PUT", `repos/${OWNER}/${name}/collaborators/${COLLEAGUE}`, { permission: "write" });
    return `${OWNER}/${name}.git`;
  }

  /** A user's own home, and the URL by which that user reaches the repository. */
  async function signIn(user: string, path: string, sshTransfer?: string) {
    const box = new Sandbox();
    await box.git("config", "--global", "lfs.locksverify", "true");
    if (!sshTransfer) {
      box.write("home/.git-credentials", `http://${user}:${passwordOf(user)}@${gitea.host}\n`);
      await box.git("config", "--global", "credential.helper", "store");
      return { box, url: `http://${gitea.host}/${path}` };
    }
    await box.succeeds([join(openSsh, "ssh-keygen"), "-q", "-t", "ed25519", "-N", "", "-f", "key"]);
    await gitea.api(user, "POST", "user/keys", { title: path, key: box.text("key.pub") });
    const options = [`IdentityFile ${box.path("key")}`, `UserKnownHostsFile ${box.path("known_hosts")}`];
    box.write("ssh_config", [...options, "StrictHostKeyChecking accept-new", "BatchMode yes"].join("\n"));
    await box.git("config", "--global", "core.sshCommand", `'${openSsh}/ssh' -F '${box.path("ssh_config")}'`);
    await box.git("config", "--global", "lfs.sshtransfer", sshTransfer);
    return { box, url: `ssh://git@${gitea.sshHost}/${path}` };
  }

  it.each(ways)("two users share files and deltas, and respect a lock, by %s", { timeout: 180_000 }, async (way) => {
    const path = await newRepository();
    const [owner, colleague] = [await signIn(OWNER, path, WAYS[way]), await signIn(COLLEAGUE, path, WAYS[way])];
    const mine = await owner.box.repository();
    await mine.git("remote", "set-url", "origin", owner.url);
    await mine.lfs("track", "--delta", "large.bin");
    // Large enough to be downloaded in ranges.
    const [small, large] = [mine.asset("small.bin"), mine.asset("large.bin", 9 << 20)];
    await mine.commit();
    await mine.git("push", "origin", "main");

    await colleague.box.git("clone", colleague.url, "copy");
    const theirs = colleague.box.at("copy");
    expect([theirs.oid("small.bin"), theirs.oid("large.bin")]).toEqual([oidOf(small), oidOf(large)]);

    await mine.lfs("lock", "small.bin");
    expect(JSON.parse(await theirs.lfs("locks", "--verify", "--json"))).toMatchObject({
      ours: [],
      theirs: [{ path: "small.bin", owner: { name: OWNER } }],
    });
    await theirs.fails("lfs", "lock", "small.bin");
    await theirs.fails("lfs", "unlock", "small.bin");
    const changed = theirs.asset("small.bin");
    await theirs.commit();
    expect((await theirs.fails("push", "origin", "main")).output).toMatch(/small\.bin - owner/);

    await mine.lfs("unlock", "small.bin");
    const edited = theirs.write("large.bin", Buffer.concat([large.subarray(0, 5e6), changed, large.subarray(5e6)]));
    await theirs.commit();
    await theirs.git("push", "origin", "main");
    const { stderr } = await mine.run(["git", "pull", "--ff-only", "origin", "main"]);
    expect([mine.oid("small.bin"), mine.oid("large.bin")]).toEqual([oidOf(changed), oidOf(edited)]);
    // The pure protocol has no ranges.
    expect(/Reused 9\.\d MB/.test(stderr)).toBe(WAYS[way] !== "always");
  });
});
