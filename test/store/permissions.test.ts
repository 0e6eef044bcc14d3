import { expect, it } from "vitest";
import { Sandbox } from "../support/sandbox.js";

it.each([
  ["group", "022", "-rw-rw-r--", "drwxrwsr-x"],
  ["group", "077", "-rw-rw----", "drwxrws---"],
  ["0640", "022", "-rw-r-----", "drwxr-s---"],
])(
  "core.sharedRepository=%s with the umask %s covers objects, logs and records",
  async (value, umask, file, folder) => {
    const box = new Sandbox();
    const work = await box.repository();
    await work.sh("echo theirs >a.bin; git add .; git commit -qm a; git push -q origin main");
    const modes = await box.sh(`umask ${umask}; git clone -q -c core.sharedRepository=${value} origin.git copy; cd copy
    git lfs track --lockable '*.bin' >/dev/null; echo ours >b.bin; git add .; git lfs logs boomtown 2>/dev/null || true
    test -d .git/lfs/logs; find .git/lfs -exec ls -ld {} + | cut -c1-10 | sort -u`);
    expect(modes.split("\n")).toEqual([file, folder]);
  },
);
