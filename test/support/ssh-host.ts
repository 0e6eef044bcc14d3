import { join } from "node:path";
import type { Folder } from "./sandbox.js";

/** The account that an SSH login lands in. Its own programs are in `bin`, and each notes its calls. */
export class SshHost {
  readonly home: Folder;

  constructor(box: Folder) {
    this.home = box.at("host");
    this.home.write("calls", "");
  }

  /** Gives the account a git-lfs-authenticate that prints this. */
  grants(reply: object) {
    this.home.write("grant.json", JSON.stringify(reply));
    this.program("git-lfs-authenticate", 'cat "$HOME/grant.json"');
  }

  speaksPureSsh() {
    const script = join(import.meta.dirname, "ssh-host-transfer.mjs");
    this.program("git-lfs-transfer", `exec "${process.execPath}" "${script}" "$@"`);
  }

  program(name: string, script: string) {
    this.home.write(`bin/${name}`, `#!/bin/sh\necho "${name} $1 $2" >>"$HOME/calls"\n${script}\n`, 0o755);
  }

  calls(name = "") {
    const lines = this.home.text("calls").split("\n");
    return lines.filter((line) => line !== "" && line.startsWith(name));
  }
}
