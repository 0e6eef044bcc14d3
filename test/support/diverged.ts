import { Sandbox } from "./sandbox.js";

/** A repository whose `main` and `side` have each changed `d/a.bin`. */
export async function diverged(base: string, ours: string, theirs: string) {
  const work = await new Sandbox().repository();
  for (const [content, then] of [
    [base, "git switch -qc side"],
    [theirs, "git switch -q main"],
    [ours, "true"],
  ]) {
    work.write("d/a.bin", content);
    await work.commit();
    await work.sh(then);
  }
  return work;
}
