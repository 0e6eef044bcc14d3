import { asLfsError, LfsError } from "../../base/errors.js";
import { settings } from "../../config/settings.js";
import { negotiate } from "../../platform/kerberos.js";
import { type Context, saveSetting } from "../../repository/context.js";
import { withoutLogin } from "../endpoint.js";
import type { SendRequest } from "../http/client.js";
import { responseFailure } from "../http/failures.js";
import { isSuccess, type Request, type Response } from "../http/message.js";
import { type Credential, Credentials, type LoginOutcome, loginInUrl } from "./credentials.js";

/** A set of URLs that share one login. */
export interface Realm {
  /** What `lfs.<url>.access` is read and recorded for. */
  readonly url: string;
  /** Whose credentials are looked up. */
  readonly owner: URL;
  /** Set for another host than the endpoint's, where a 401 that asks for no login means that a link has run out. */
  readonly isStorage?: boolean;
}

/** "token" is the user name of `https://TOKEN@host/`, which Git too tries as a whole login before it asks for a password. */
type Scheme = "none" | "token" | "basic" | "negotiate";

/** How many logins, or stages of one, a request may carry. */
const MAX_ATTEMPTS = 3;
const LOGIN_SCHEMES = /(^|,)\s*(Basic|Negotiate)\b/i;

export function accessOf({ config }: Context, url: string): string {
  const access = config.get(settings.access, url)?.toLowerCase() || "none";
  return access === "private" ? "basic" : access;
}

function outcomeOf(response: Response): LoginOutcome | undefined {
  if (isSuccess(response)) return "approve";
  return response.status === 401 ? "reject" : response.status === 403 ? "forbidden" : undefined;
}

function mayHoldToken({ username, password }: URL): boolean {
  return username !== "" && password === "";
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
  /** The realms that have taken a token. If `access` said so, the Go client would ask for a password to go with it. */
  readonly #takingToken = new Set<string>();
  /** Why a storage host was given up, so that not every object leads to three more prompts. */
  readonly #givenUp = new Map<string, LfsError>();
  #kerberosFailure: LfsError | undefined;

  constructor(context: Context) {
    this.#context = context;
    this.#credentials = new Credentials(context);
  }

  async send(realm: Realm, request: Request, transmit: SendRequest): Promise<Response> {
    if (request.headers?.Authorization) return transmit(request);
    if (this.#givenUp.has(realm.url)) throw this.#givenUp.get(realm.url);
    let scheme = this.#knownScheme(realm);
    let challenges: string[] = [];
    let credential: Credential | undefined;
    for (let attempts = 0; ; ) {
      credential = await this.#credentialFor(scheme, realm, challenges, credential);
      const authorization = scheme === "negotiate" ? await this.#ticket(request) : credential?.authorization;
      const response = await transmit(
        authorization ? { ...request, headers: { ...request.headers, Authorization: authorization } } : request,
      );
      const outcome = outcomeOf(response);
      if (outcome) await credential?.settle(outcome);
      if (outcome === "approve" && mayHoldToken(realm.owner)) this.#remember(realm, scheme);
      if (outcome !== "reject" || credential?.replaceable === false) return response;

      challenges = challengesOf(response);
      if (realm.isStorage && scheme === "none" && !challenges.some((each) => LOGIN_SCHEMES.test(each))) return response;
      if (authorization && scheme !== "token" && ++attempts >= MAX_ATTEMPTS) throw await this.#giveUp(realm, response);
      response.discard();
      const next = this.#choose(offeredSchemes(challenges, realm.owner.host), scheme);
      const isFirstLogin = next === "basic" && !credential;
      scheme = isFirstLogin && mayHoldToken(realm.owner) ? "token" : next;
      // What a URL's user name is shows only when a login works.
      if (!mayHoldToken(realm.owner)) this.#remember(realm, scheme);
    }
  }

  #knownScheme({ url }: Realm): Scheme {
    if (this.#takingToken.has(url)) return "token";
    const access = accessOf(this.#context, url);
    return access === "none" || access === "negotiate" ? access : "basic";
  }

  async #credentialFor(
    scheme: Scheme,
    { owner }: Realm,
    challenges: readonly string[],
    last: Credential | undefined,
  ): Promise<Credential | undefined> {
    if (scheme === "token") return loginInUrl(owner);
    return scheme === "basic" ? this.#credentials.find(owner, challenges, last?.state) : undefined;
  }

  #remember({ url }: Realm, scheme: Scheme): void {
    if (scheme === "token") this.#takingToken.add(url);
    else if (scheme !== "none" && accessOf(this.#context, url) !== scheme) {
      this.#context.trace(`api: ${withoutLogin(url)} asks for ${scheme} authentication`);
      saveSetting(this.#context, `lfs.${withoutLogin(url)}.access`, scheme);
    }
  }

  async #giveUp(realm: Realm, response: Response): Promise<LfsError> {
    this.#context.trace("api: too many authentication attempts");
    const failure = asLfsError(await responseFailure(response), "too many authentication attempts");
    if (realm.isStorage) this.#givenUp.set(realm.url, failure);
    return failure;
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
