import { expect, it } from "vitest";
import { Sandbox } from "../support/sandbox.js";

// Other systems refuse such names.
it.runIf(process.platform === "linux")("everything may lie below a folder whose name is not UTF-8", async () => {
  const box = new Sandbox();
  await box.sh(`top=$PWD/$'caf\\xe9'; mkdir "$top"; mv home "$top"; export HOME=$top/home; cd "$top"
    git init -q --bare origin.git; git init -q work; cd work; git remote add origin ../origin.git
    git lfs track --lockable '*.bin'; mkdir art; echo small >art/a.bin; head -c 1200000 /dev/urandom >b.bin; echo raw >c.dat
    git add .; git commit -qm one; git lfs migrate import --yes --include='*.dat'; git push -q origin main
    git clone -q "file://$top/origin.git" ../copy; cd ../copy; cmp b.bin ../work/b.bin
    rm -rf .git/lfs/objects b.bin; git lfs pull; cmp b.bin ../work/b.bin; git lfs fsck
    git worktree add -q ../linked; cd ../linked/art; echo new >d.bin; git add .; git commit -qm two; git push -q origin linked
    git lfs evict d.bin; git lfs pull; git lfs prune; git lfs doctor
    { git lfs ls-files -n; git status --porcelain; cat d.bin; } >"$top/../seen"`);
  expect(box.text("seen")).toBe("art/a.bin\nart/d.bin\nb.bin\nc.dat\nnew\n");
  // A name that lost its bytes on the way would have become a second folder.
  expect(await box.sh("ls | wc -l")).toBe("2");
});
