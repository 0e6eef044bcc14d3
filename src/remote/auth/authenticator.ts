import { asLfsError, LfsError } from "../../base/errors.js";
import { settings } from "../../config/settings.js";
import { negotiate } from "../../platform/kerberos.js";
import { type Context, saveSetting } from "../../repository/context.js";
import { withoutLogin } from "../endpoint.js";
import type { SendRequest } from "../http/client.js";
import { isSuccess, type Request, type Response } from "../http/message.js";
import { type Credential, Credentials } from "./credentials.js";

/** A set of URLs that share one login. */
export interface Realm {
  /** What `lfs.<url>.access` is read and recorded for. */
  readonly url: string;
  /** Whose credentials are looked up. */
  readonly owner: URL;
}

type Scheme = "none" | "basic" | "negotiate";

const MAX_REFUSALS = 3;
const MAX_ROUNDS = 10;

export function accessOf({ config }: Context, url: string): string {
  const access = config.get(settings.access, url)?.toLowerCase() || "none";
  return access === "private" ? "basic" : access;
}

function challengesOf({ headers }: Response): string[] {
  return [headers["lfs-authenticate"] ?? headers["www-authenticate"] ?? []].flat();
}

/** The schemes to try, best first. A helper can answer any scheme besides Negotiate and NTLM, so those count as basic. */
function offeredSchemes(challenges: readonly string[], host: string): Scheme[] {
  const withoutStrings = challenges.join(",").replace(/"(?:[^"\\]|\\.)*"/g, "");
  const names = Array.from(
    withoutStrings.toLowerCase().matchAll(/(?:^|,)\s*([\w-]+)(?=\s*(?:,|$)|\s+[^\s=])/g),
    (match) => match[1],
  );
  const schemes: Scheme[] = names.includes("negotiate") ? ["negotiate"] : [];
  if (names.length === 0 || names.some((name) => name !== "negotiate" && name !== "ntlm")) schemes.push("basic");
  if (schemes.length > 0) return schemes;
  throw new LfsError("login", `${host} offers only NTLM, which is not supported`, {
    hint: "Create a personal access token on the server, and use it as your password with Basic authentication.",
  });
}

/** Answers a server's challenges, and remembers which scheme it wants. */
export class Authenticator {
  readonly #context: Context;
  readonly #credentials: Credentials;
  #kerberosFailure: LfsError | undefined;

  constructor(context: Context) {
    this.#context = context;
    this.#credentials = new Credentials(context);
  }

  async send(realm: Realm, request: Request, transmit: SendRequest): Promise<Response> {
    if (request.headers?.Authorization) return transmit(request);
    const access = accessOf(this.#context, realm.url);
    let scheme: Scheme = access === "none" || access === "negotiate" ? access : "basic";
    let challenges: string[] = [];
    let credential: Credential | undefined;
    for (let round = 1, refusals = 0; ; round++) {
      credential =
        scheme === "basic" ? await this.#credentials.find(realm.owner, challenges, credential?.state) : undefined;
      const authorization = scheme === "negotiate" ? await this.#ticket(request) : credential?.authorization;
      const response = await transmit(
        authorization ? { ...request, headers: { ...request.headers, Authorization: authorization } } : request,
      );
      if (response.status !== 401) {
        if (isSuccess(response) || response.status === 403)
          await credential?.settle(isSuccess(response) ? "approve" : "forbidden");
        return response;
      }

      await credential?.settle("reject");
      if (authorization && !credential?.state) refusals++;
      if (credential?.replaceable === false || refusals >= MAX_REFUSALS || round >= MAX_ROUNDS) return response;
      response.discard();
      challenges = challengesOf(response);
      scheme = this.#choose(offeredSchemes(challenges, realm.owner.host), scheme);
      if (accessOf(this.#context, realm.url) !== scheme) {
        this.#context.trace(`api: ${withoutLogin(realm.url)} asks for ${scheme} authentication`);
        saveSetting(this.#context, `lfs.${withoutLogin(realm.url)}.access`, scheme);
      }
    }
  }

  /** Kerberos gets one chance. After that a password is tried, if the server takes one. */
  #choose(offered: readonly Scheme[], tried: Scheme): Scheme {
    if (offered.includes("basic") && (tried !== "none" || this.#kerberosFailure)) return "basic";
    if (this.#kerberosFailure) throw this.#kerberosFailure;
    return offered[0] as Scheme;
  }

  async #ticket(request: Request): Promise<string | undefined> {
    try {
      return await negotiate(new URL(request.url).hostname);
    } catch (error) {
      this.#kerberosFailure = asLfsError(error);
      return undefined;
    }
  }
}
