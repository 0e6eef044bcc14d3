import { join } from "node:path";
import { awaitedLater, lazy } from "../../base/async.js";
import { asLfsError, LfsError } from "../../base/errors.js";
import { printable, quoted } from "../../base/names.js";
import { settings } from "../../config/settings.js";
import { findNetrcLogin } from "../../formats/netrc.js";
import { readTextIfPresent } from "../../platform/files.js";
import { runProgram } from "../../platform/programs.js";
import { netrcNames } from "../../platform/user-folders.js";
import type { Context } from "../../repository/context.js";
import { percentDecode } from "../endpoint.js";
import { displayUrl } from "../http/message.js";
import { type CredentialFields, describeRequest, fieldOf, fillCredential, reportCredential } from "./git-credential.js";

export interface Credential {
  /** The value of the Authorization header. */
  readonly authorization: string;
  /** Set while a multi-stage exchange goes on: what the helper needs to see again for the next stage. */
  readonly state?: CredentialFields | undefined;
  /** Whether asking again could give another answer. */
  readonly replaceable: boolean;
  /** Says how the server took it. */
  settle(outcome: LoginOutcome): Promise<void>;
}

/** "forbidden" is a 403, which may be a wrong password or a right one that lacks a permission. */
export type LoginOutcome = "approve" | "reject" | "forbidden";

function basic(username: string, password: string): string {
  return `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`;
}

/** The login that a URL holds. Its password may be empty. */
export function loginInUrl({ username, password }: URL): Credential {
  const authorization = basic(percentDecode(username), percentDecode(password));
  return { authorization, replaceable: password === "", settle: async () => {} };
}

/** Finds credentials: in the URL, in `.netrc`, from an askpass program, or from Git. */
export class Credentials {
  readonly #context: Context;
  readonly #netrc: () => string;
  readonly #refusedByNetrcHost = new Set<string>();
  /** Holds a credential from the moment it is asked for, so that parallel requests cause one prompt. */
  readonly #cache = new Map<string, Promise<Credential>>();

  constructor(context: Context) {
    this.#context = context;
    const read = (name: string): string | undefined => readTextIfPresent(join(context.config.home, name));
    this.#netrc = lazy(
      () => netrcNames().reduce<string | undefined>((text, name) => text ?? read(name), undefined) ?? "",
    );
  }

  async find(url: URL, challenges: readonly string[], state: CredentialFields = []): Promise<Credential> {
    if (url.password) return loginInUrl(url);
    const request = this.#describe(url);
    const known = this.#fromNetrc(url, request) ?? this.#fromCache(request);
    if (known) return known;
    const key = describeRequest(request);
    const skipChallenges = this.#context.config.get(settings.credentialSkipWwwAuth, url.href);
    const hints: CredentialFields = skipChallenges ? [] : challenges.map((challenge) => ["wwwauth[]", challenge]);
    const asking = this.#ask(url, [...request, ...hints, ...state], () => this.#cache.delete(key));
    this.#cache.set(key, awaitedLater(asking));
    return asking;
  }

  #describe(url: URL): CredentialFields {
    const fields: Array<[string, string]> = [
      ["protocol", url.protocol.slice(0, -1)],
      ["host", url.host],
    ];
    if (this.#context.config.get(settings.credentialUseHttpPath, url.href))
      fields.push(["path", percentDecode(url.pathname.slice(1))]);
    if (url.username) fields.push(["username", percentDecode(url.username)]);
    return fields;
  }

  #fromNetrc(url: URL, request: CredentialFields): Credential | undefined {
    if (this.#refusedByNetrcHost.has(url.hostname)) return undefined;
    const found = findNetrcLogin(this.#netrc(), url.hostname, percentDecode(url.username));
    if (!found) return undefined;
    this.#context.trace(`netrc: found a login for ${describeRequest(request)}`);
    const settle = async (outcome: LoginOutcome): Promise<void> => {
      if (outcome !== "reject") return;
      this.#refusedByNetrcHost.add(url.hostname);
      this.#context.trace(`netrc: the server refused the login for ${describeRequest(request)}`);
    };
    return { authorization: basic(found.login, found.password), replaceable: true, settle };
  }

  #fromCache(request: CredentialFields): Promise<Credential> | undefined {
    const credential = this.#cache.get(describeRequest(request));
    if (credential) this.#context.trace(`creds: reusing the login for ${describeRequest(request)}`);
    return credential;
  }

  async #ask(url: URL, request: CredentialFields, forget: () => void): Promise<Credential> {
    const context = this.#context;
    let answer: CredentialFields;
    const typed = await this.#fromAskPass(url);
    try {
      answer =
        typed ?? (await fillCredential(context, [["capability[]", "authtype"], ["capability[]", "state"], ...request]));
    } catch (error) {
      throw asLfsError(error, `Git credentials for ${displayUrl(url.href)} not found`);
    }
    const field = (key: string): string => fieldOf(answer, key) ?? "";
    const authorization =
      field("authtype") && field("credential")
        ? `${field("authtype")} ${field("credential")}`
        : basic(field("username"), field("password"));
    const state = /^(1|true)$/.test(field("continue")) ? answer.filter(([key]) => key === "state[]") : undefined;
    let last: LoginOutcome | undefined;
    const settle = async (outcome: LoginOutcome): Promise<void> => {
      if (last === outcome || last === "reject" || (last === "approve" && outcome === "forbidden")) return;
      last = outcome;
      if (outcome !== "approve" || !context.config.get(settings.cacheCredentials)) forget();
      // In the middle of an exchange, a 401 is the server's next move and no refusal.
      if (!typed && outcome !== "forbidden" && !(state && outcome === "reject"))
        await reportCredential(context, outcome, answer);
    };
    return { authorization, state, replaceable: true, settle };
  }

  async #fromAskPass(url: URL): Promise<CredentialFields | undefined> {
    const { config, env, trace } = this.#context;
    const program = config.get(settings.askPass) || env.SSH_ASKPASS;
    if (!program || config.get(settings.credentialHelper, url.href)) return undefined;
    const ask = async (what: string, user: string): Promise<string> => {
      const prompt = printable(
        `${what} for ${quoted(`${url.protocol}//${user && `${encodeURIComponent(user)}@`}${url.host}${url.pathname}`)}`,
      );
      trace(`creds: filling with GIT_ASKPASS: ${program} ${prompt}`);
      const { code, stdout } = await runProgram(this.#context, [program, prompt]);
      if (code !== 0) throw new LfsError("program", `it exited with status ${code}`);
      return stdout.toString().replace(/\r?\n$/, "");
    };
    try {
      const username = percentDecode(url.username) || (await ask("Username", ""));
      return [
        ["username", username],
        ["password", await ask("Password", username)],
      ];
    } catch (error) {
      trace(`creds: failed to find GIT_ASKPASS command, or to run it: ${asLfsError(error).message}`);
      return undefined;
    }
  }
}
