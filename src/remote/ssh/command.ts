import { basename } from "node:path";
import { LfsError } from "../../base/errors.js";
import { settings } from "../../config/settings.js";
import type { Direction } from "../../formats/batch.js";
import { shellCommand, shellQuote } from "../../platform/programs.js";
import type { Context } from "../../repository/context.js";
import type { SshTarget } from "../endpoint.js";

/** OpenSSH's connection sharing: the master listens on `path`, and the others go through it. */
export interface Multiplex {
  readonly path: string;
  readonly master: boolean;
}

const NOTICE_AFTER_MS = 4000;

function programName({ config, env }: Context): string {
  const firstWord = /^\s*(?:"([^"]*)"|'([^']*)'|(\S+))/
    .exec(config.get(settings.sshCommand) ?? "")
    ?.slice(1)
    .join("");
  return basename(firstWord ?? (env.GIT_SSH || "ssh"))
    .toLowerCase()
    .replace(/\.exe$/, "");
}

function variantOf(context: Context): string {
  const variant = context.config.get(settings.sshVariant);
  if (variant !== "auto") return variant;
  const name = programName(context);
  return name === "plink" || name === "tortoiseplink" ? name : "ssh";
}

/** The user's ssh command, made to fail where it would ask a question. Undefined for a program whose flags are unknown. */
export function unattendedSshCommand(context: Context): string | undefined {
  const name = programName(context);
  const flag = name === "ssh" ? "-oBatchMode=yes" : name === "plink" && "-batch";
  const command = context.config.get(settings.sshCommand) || shellQuote(context.env.GIT_SSH || "ssh");
  return flag ? `${command} ${flag}` : undefined;
}

export function canMultiplex(context: Context): boolean {
  return variantOf(context) === "ssh" && context.config.get(settings.sshMultiplex);
}

/** The arguments that run `program` on the remote's host. Neither the host nor the path can be read as an option. */
export function sshArguments(
  context: Context,
  target: SshTarget,
  program: string,
  direction: Direction,
  multiplex?: Multiplex,
): string[] {
  const { login, port, path } = target;
  if (path.startsWith("-"))
    throw new LfsError("config", `the path in ${target.original} would be read as an option`, {
      hint: "Correct the remote's URL.",
    });
  const variant = variantOf(context);
  const args = variant === "tortoiseplink" ? ["-batch"] : [];
  if (multiplex) args.push(`-oControlMaster=${multiplex.master ? "yes" : "no"}`, `-oControlPath=${multiplex.path}`);
  if (port) args.push(variant === "ssh" || variant === "simple" ? "-p" : "-P", port);
  // Only OpenSSH is known to take `--`.
  if (login.startsWith("-") && variant === "ssh") args.push("--", login);
  else args.push(login.replace(/^-+/, ""));
  // Some servers split the command themselves and know no quotes, so a plain path goes without.
  args.push(`${program} ${/^[\w~@+./-]+$/.test(path) ? path : shellQuote(path)} ${direction}`);
  return withSsh(context, args);
}

/** The arguments that tell the OpenSSH master which listens on `socket` to end. */
export function exitArguments(context: Context, target: SshTarget, socket: string): string[] {
  return withSsh(context, [`-oControlPath=${socket}`, "-O", "exit", "--", target.login]);
}

function withSsh({ config, env }: Context, args: readonly string[]): string[] {
  const command = config.get(settings.sshCommand);
  return command ? shellCommand(command, args) : [env.GIT_SSH || "ssh", ...args];
}

/** Bounds a wait for ssh. With `announce`, it says after a few seconds what is being waited for. */
export async function waitForSsh<T>(context: Context, answer: Promise<T>, what: string, announce: boolean): Promise<T> {
  const seconds = context.config.get(settings.sshTimeout);
  const timers: NodeJS.Timeout[] = [];
  if (announce) timers.push(setTimeout(() => context.warn(`Waiting for ssh to answer: ${what}`), NOTICE_AFTER_MS));
  const expiry = new Promise<never>((_, reject) => {
    const hint = "Check that plain ssh can log in there. lfs.ssh.timeout sets how long to wait.";
    const expire = (): void =>
      reject(new LfsError("limit", `ssh gave no answer in ${seconds} seconds: ${what}`, { hint }));
    if (seconds > 0) timers.push(setTimeout(expire, seconds * 1000));
  });
  try {
    return await Promise.race([answer, expiry]);
  } finally {
    for (const timer of timers) clearTimeout(timer);
  }
}
