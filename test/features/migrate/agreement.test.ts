import { describe, expect, it } from "vitest";
import { type Folder, pointerOf, Sandbox } from "../../support/sandbox.js";

const LFS = "filter=lfs diff=lfs merge=lfs -text";
const BINARY = "\0binary\r\n";

/** A repository with one commit of these files. */
async function committed(files: Record<string, string>) {
  const box = new Sandbox();
  await box.git("init", "--quiet", "work");
  const work = box.at("work");
  for (const [path, content] of Object.entries(files)) work.write(path, content);
  await work.commit();
  return work;
}

const migrate = (work: Folder, ...args: string[]) => work.lfs("migrate", ...args, "--everything");
const attribute = async (work: Folder, name: string, path: string) =>
  (await work.git("check-attr", name, path)).split(": ").at(-1);

/** Checks that a clone has the same files and is clean, and returns those of them that are in Git LFS. */
async function inClone(work: Folder, ...flags: string[]) {
  await work.git("clone", "--quiet", ...flags, ".", "../copy");
  const copy = work.at("../copy");
  await copy.sh("git ls-files -z | xargs -0 touch -t 200001010000; diff -r -x .git . ../work");
  expect([await work.status(), await copy.status()]).toEqual(["", ""]);
  return (await copy.lfs("ls-files", "--name-only")).split("\n").filter(Boolean);
}

describe("an import", () => {
  it("keeps the LFS files that --exclude covers, and goes on tracking their kind", async () => {
    const work = await committed({
      ".gitattributes": `*.png ${LFS}\n`,
      "b.wav": "b",
      "ui/a.png": "a",
      "ui/b.png": "b",
      "ui/deep/c.png": "c",
      "ui/c.wav": "c",
      "ui/d.wav": "d",
    });
    await migrate(work, "import", "--include=*.wav", "--exclude=ui/**");
    expect(await inClone(work)).toEqual(["b.wav", "ui/a.png", "ui/b.png", "ui/deep/c.png"]);
    expect(await attribute(work, "filter", "ui/new/e.png")).toBe("lfs");
    expect(work.text(".gitattributes")).toContain("\n/ui/*.wav !filter !diff !merge !text\n");
  });

  it("leaves an excluded text file its attributes", async () => {
    const work = await committed({ ".gitattributes": "*.py text diff=python\n", "a.py": "a\n", "b.dat": "b" });
    await migrate(work, "import", "--exclude=*.py");
    expect(work.text(".gitattributes")).toBe(`*.py text diff=python\n*.dat ${LFS}\n`);
  });

  it("excludes binary files in the Go client's words", async () => {
    const work = await committed({ "a.png": BINARY, "b.png": BINARY });
    await migrate(work, "import", "--include=*.png", "--exclude=a.png");
    expect(work.text(".gitattributes")).toBe(`*.png ${LFS}\na.png !text -filter -merge -diff\n`);
  });

  it.each([[[]], [["--include=*"]], [["--above=1b"]]])("with %j spares Git's own files", async (flags) => {
    const own = [".gitignore", ".gitmodules", ".lfsconfig", ".mailmap", "d/.gitignore"];
    const work = await committed({ ...Object.fromEntries(own.map((path) => [path, "# mine\n"])), "a.dat": "data" });
    await migrate(work, "import", ...flags);
    expect(await inClone(work)).toEqual(["a.dat"]);
    expect(await work.git("check-attr", "filter", ".gitattributes", ...own)).not.toMatch(/lfs$/m);
  });

  it("stops tracking a file that has shrunk below --above", async () => {
    const work = await committed({ "a.dat": "x".repeat(2000) });
    work.write("a.dat", "small");
    await work.commit();
    await migrate(work, "import", "--above=1kb");
    expect(await inClone(work)).toEqual([]);
    expect(`${await work.git("show", "HEAD~:a.dat")}\n`).toBe(pointerOf("x".repeat(2000)));
  });

  it.each([true, false])("with core.ignoreCase %s suits a clone of the other kind", async (ignoreCase) => {
    const work = await committed({ "a.png": "a", "B.PNG": "b" });
    await work.git("config", "core.ignoreCase", `${ignoreCase}`);
    await migrate(work, "import", "--include=*.png");
    expect(await inClone(work, `--config=core.ignoreCase=${!ignoreCase}`)).toEqual(
      ignoreCase ? ["B.PNG", "a.png"] : ["a.png"],
    );
  });

  it("drops a repeated line only if that changes nothing", async () => {
    const lines = "*.sh eol=lf\nwin/* eol=crlf\n*.sh eol=lf\n*.c text\n*.png -text\n";
    const work = await committed({ ".gitattributes": `${lines}*.c text\n`, "a.bin": "a" });
    await migrate(work, "import", "--include=*.bin");
    expect(work.text(".gitattributes")).toBe(`${lines}*.bin ${LFS}\n`);
  });

  it("writes its lines where Git reads them in a file in UTF-16", async () => {
    const work = await committed({ ".gitattributes": "#\0\n\0", "a.bin": "a" });
    await migrate(work, "import", "--include=*.bin");
    expect(await inClone(work)).toEqual(["a.bin"]);
  });

  it("moves no ref if a file cannot be made to agree", async () => {
    const work = await committed({ "a.bin": "a" });
    const path = `${"d".repeat(200)}/`.repeat(11);
    await work.sh(`git update-index --add --cacheinfo "100644,$(git rev-parse HEAD:a.bin),${path}b"
      git update-ref refs/heads/long $(git commit-tree -m long $(git write-tree)); git read-tree --reset HEAD`);
    const before = await work.git("for-each-ref");
    expect((await work.fails("lfs", "migrate", "import", "--everything")).stderr).toContain("would disagree");
    expect(await work.git("for-each-ref")).toBe(before);
  });
});

describe("an export", () => {
  it("cancels the pattern in a folder's own attributes", async () => {
    const work = await committed({ "art/.gitattributes": `*.bin ${LFS}\n`, "art/a.bin": "a" });
    await migrate(work, "export", "--include=*.bin");
    expect([await inClone(work), await attribute(work, "filter", "art/new.bin")]).toEqual([[], "unspecified"]);
  });

  it("does not track the plain files that --exclude covers", async () => {
    const work = await committed({ ".gitattributes": `*.png ${LFS}\n`, "a.png": "a", "ui/b.png": "b", "ui/c.c": "c" });
    await migrate(work, "export", "--include=*.png", "--exclude=ui/**");
    expect(await inClone(work)).toEqual(["ui/b.png"]);
  });

  it("does not hand a binary file to the conversion of line endings", async () => {
    const work = await committed({ ".gitattributes": `* text=auto eol=lf\n*.png ${LFS}\n`, "a.png": BINARY });
    await migrate(work, "export", "--include=*.png");
    expect(await inClone(work)).toEqual([]);
  });

  it("moves nothing if it finds nothing", async () => {
    const work = await committed({ "a.txt": "a" });
    const before = await work.git("for-each-ref");
    await migrate(work, "export", "--include=*.none");
    expect(await work.git("for-each-ref")).toBe(before);
  });
});

it("copies the notes that notes.rewriteRef names, and no others", async () => {
  const work = await committed({ "a.bin": "a" });
  await work.sh("git notes add -m reviewed; git notes --ref=other add -m built");
  await work.git("config", "notes.rewriteRef", "refs/notes/commits");
  await migrate(work, "import", "--include=*.bin");
  await migrate(work, "export", "--include=*.bin");
  expect(await work.git("log", "--notes=*", "--format=%N")).toBe("reviewed\n");
});
