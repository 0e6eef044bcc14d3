import { spawn } from "node:child_process";
import { readdirSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import type { Sandbox } from "../../support/sandbox.js";
import { SshHost } from "../../support/ssh-host.js";
import { debianPackages } from "./debian.js";

export const openSshPackages = () =>
  debianPackages("openssh-server", "openssh-client", "libwrap0", "libnss-wrapper", "libuid-wrapper");

/** An ordinary account that exists only for the server, so that it needs no root and no system folder. */
function accountEnv(root: string, { home }: SshHost) {
  const multiarch = readdirSync(join(root, "usr/lib")).find((name) => name.includes("-linux-"));
  const id = String(process.getuid() || 1000);
  home.write("passwd", `git:x:${id}:${id}::${home.dir}:/bin/sh\n`);
  home.write("group", `git:x:${id}:\n`);
  return {
    LD_LIBRARY_PATH: join(root, "usr/lib", multiarch),
    LD_PRELOAD: "libuid_wrapper.so libnss_wrapper.so",
    NSS_WRAPPER_PASSWD: home.path("passwd"),
    NSS_WRAPPER_GROUP: home.path("group"),
    UID_WRAPPER: "1",
    ...Object.fromEntries(
      ["RUID", "EUID", "SUID", "RGID", "EGID", "SGID"].map((key) => [`UID_WRAPPER_INITIAL_${key}`, id]),
    ),
  };
}

/** Debian's OpenSSH server on loopback, started for each connection as inetd would. The sandbox's Git can log in. */
export async function startSshd(box: Sandbox, clientOptions = "") {
  const root = await openSshPackages();
  const host = new SshHost(box);
  const { home } = host;
  for (const key of ["host-key", "user-key"])
    await home.succeeds([join(root, "usr/bin/ssh-keygen"), "-q", "-t", "ed25519", "-N", "", "-f", key]);
  home.write(
    "sshd_config",
    `HostKey ${home.path("host-key")}
AuthorizedKeysFile ${home.path("user-key.pub")}
StrictModes no
PasswordAuthentication no
KbdInteractiveAuthentication no
SetEnv PATH=${home.path("bin")}:${process.env.PATH}
`,
  );

  const env = accountEnv(root, host);
  const connections = { made: 0, open: 0 };
  const listener = createServer({ pauseOnConnect: true }, (socket) => {
    const args = ["-i", "-f", home.path("sshd_config"), "-E", home.path("sshd.log")];
    connections.made++;
    connections.open++;
    spawn(join(root, "usr/sbin/sshd"), args, { env, stdio: [socket, socket, "ignore"] }).on("exit", () => {
      connections.open--;
    });
    socket.destroy();
  });
  await new Promise<void>((resolve) => listener.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => void listener.close());

  box.write("known_hosts", `sshd ${home.text("host-key.pub")}`);
  box.write(
    "ssh_config",
    `IdentityFile ${home.path("user-key")}
UserKnownHostsFile ${box.path("known_hosts")}
HostKeyAlias sshd
BatchMode yes
${clientOptions}
`,
  );
  await box.git("config", "--global", "core.sshCommand", `'${root}/usr/bin/ssh' -F '${box.path("ssh_config")}'`);
  return { host, connections, url: `ssh://git@127.0.0.1:${(listener.address() as AddressInfo).port}` };
}
