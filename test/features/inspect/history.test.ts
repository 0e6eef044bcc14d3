import { expect, it } from "vitest";
import { Sandbox, served } from "../../support/sandbox.js";

it("ls-files over history names each path of files with equal content", async () => {
  const work = await new Sandbox().repository();
  await work.sh(`save() { git add -A; git commit -qm $1; git tag $1; }
    echo same | tee a.bin >b.bin; save one; git switch -qc side; git mv b.bin c.bin; chmod +x a.bin; save two
    git switch -q main; echo text >t.txt; save three; git merge -q --no-commit side; cp a.bin merged.bin; save four`);
  const names = async (...args: string[]) => (await work.lfs("ls-files", "-n", ...args)).split("\n").sort().join(" ");
  expect(await names("--all")).toBe("a.bin b.bin c.bin merged.bin");
  expect(await names("--deleted")).toBe("a.bin b.bin c.bin merged.bin");
  expect(await names("--all", "-I", "b.bin")).toBe("b.bin");
  expect(await names("one~", "one")).toBe("a.bin b.bin");
  expect(await names("one", "two")).toBe("c.bin");
  expect(await names("two", "four")).toBe("merged.bin");
});

it("fsck does not miss the objects of files outside a sparse checkout, unless one inside shares them", async () => {
  const { box, work } = await served();
  await work.sh(`mkdir kept away; echo shared | tee kept/a.bin >away/a.bin; echo away >away/b.bin
    git add .; git commit -qm files; git push -q origin main
    git clone -q --no-checkout ../origin.git ../copy; cd ../copy; git sparse-checkout set kept; git checkout -q main`);
  const copy = box.at("copy");
  expect(await copy.lfs("fsck")).toBe("Git LFS fsck OK");
  copy.remove(copy.objectPath("shared\n"));
  expect((await copy.fails("lfs", "fsck")).stdout).toMatch(/^objects: openError: \w+\/a\.bin[^\n]*\n$/);
});
