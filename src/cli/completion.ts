import type { Command, CommandList } from "./command.js";
import { HELP_FLAG } from "./flags.js";

/** What can follow a sequence of command words: further words, and flags. */
interface Completions {
  readonly path: string;
  readonly words: ReadonlyArray<{ readonly word: string; readonly help: string }>;
}

function completionsOf(path: string, command: Pick<Command, "flags" | "subcommands">): Completions[] {
  const subcommands = Object.entries(command.subcommands ?? {});
  const flags = Object.entries({ ...command.flags, ...HELP_FLAG }).map(([name, { help }]) => ({
    word: `--${name}`,
    help,
  }));
  const words = [...subcommands.map(([word, { summary }]) => ({ word, help: summary })), ...flags];
  return [{ path, words }, ...subcommands.flatMap(([name, each]) => completionsOf(`${path} ${name}`.trim(), each))];
}

/** A `case` that sets `choices` from `$so_far`. The longest paths come first, so that they win. */
function shellCases(completions: readonly Completions[]): string {
  const arms = completions
    .toReversed()
    .map(
      ({ path, words }) =>
        `    "${path && `${path} `}"${path && "*"}) choices="${words.map(({ word }) => word).join(" ")}" ;;`,
    );
  return `  case "$so_far" in\n${arms.join("\n")}\n  esac`;
}

const SCRIPTS = {
  bash: (
    completions: readonly Completions[],
  ): string => `# Completion of git-lfs for bash. Git's own completion calls _git_lfs for "git lfs".
_git_lfs() {
  local i word seen= so_far= choices= current=\${COMP_WORDS[COMP_CWORD]}
  for ((i = 0; i < COMP_CWORD; i++)); do
    word=\${COMP_WORDS[i]}
    if [[ -z $seen ]]; then [[ $word == lfs || $word == *git-lfs ]] && seen=1
    elif [[ $word != -* ]]; then so_far+="$word "
    fi
  done
${shellCases(completions)}
  [[ $current == -* ]] || choices=\${choices%%--*}
  COMPREPLY=($(compgen -W "$choices" -- "$current"))
  [[ \${#COMPREPLY[@]} == 1 && \${COMP_WORDS[0]} != *git-lfs ]] && COMPREPLY[0]+=" "
  return 0
}
complete -o default -F _git_lfs git-lfs`,

  zsh: (completions: readonly Completions[]): string => `#compdef git-lfs
# Completion of git-lfs for zsh. Git's own completion calls _git-lfs for "git lfs".
_git-lfs() {
  local word so_far= choices=
  for word in "\${(@)words[2,CURRENT-1]}"; do
    [[ $word == -* || ( -z $so_far && $word == lfs ) ]] || so_far+="$word "
  done
${shellCases(completions)}
  [[ $words[CURRENT] == -* ]] || choices=\${choices%%--*}
  compadd -- \${=choices} || _files
}
if [[ $funcstack[1] == _git-lfs ]]; then _git-lfs "$@"; else compdef _git-lfs git-lfs; fi`,

  fish(completions: readonly Completions[]): string {
    const quote = (text: string): string => `'${text.replace(/['\\]/g, "\\$&")}'`;
    const lines = completions.flatMap(({ path, words }) =>
      words.map(({ word, help }) => {
        const seen = path
          .split(" ")
          .filter(Boolean)
          .map((name) => `__fish_seen_subcommand_from ${name}`);
        const condition = seen.length > 0 ? seen.join("; and ") : "__fish_use_subcommand";
        return `complete -c git-lfs -n ${quote(condition)} ${word.startsWith("--") ? `-l ${word.slice(2)}` : `-f -a ${word}`} -d ${quote(help.replace(/\.( .*|$)/, ""))}`;
      }),
    );
    return `# Completion of git-lfs for fish.
${lines.join("\n")}

# Git's own completion does not always pass "git lfs" on.
function __git_lfs_complete
    set -l words (commandline -opc)
    set -e words[1..(contains -i -- lfs $words)]
    complete -C (string join ' ' -- git-lfs (string escape -- $words) (commandline -ct))
end
complete -c git -n '__fish_git_using_command lfs' -f -a '(__git_lfs_complete)'`;
  },
};

export const SHELLS = Object.keys(SCRIPTS);

export function completionScript(shell: string, commands: CommandList): string {
  return SCRIPTS[shell as keyof typeof SCRIPTS](completionsOf("", { subcommands: Object.fromEntries(commands) }));
}
