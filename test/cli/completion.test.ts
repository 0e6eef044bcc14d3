import { describe, expect, it } from "vitest";
import { Sandbox } from "../support/sandbox.js";

describe("completion", () => {
  it("completes commands, subcommands and flags in bash", async () => {
    const complete = (...words: string[]) =>
      new Sandbox().sh(
        `source <(git lfs completion bash); COMP_WORDS=(${words.join(" ")}); COMP_CWORD=${words.length - 1}; _git_lfs; echo \${COMPREPLY[@]}`,
      );
    expect(await complete("git", "lfs", "un")).toBe("uninstall unlock untrack");
    expect(await complete("git-lfs", "logs", "cl")).toBe("clear");
    expect(await complete("git", "lfs", "fetch", "origin", "--re")).toBe("--recent --refetch --recurse-submodules");
  });
});
