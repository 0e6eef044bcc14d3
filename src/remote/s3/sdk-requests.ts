import { LfsError } from "../../base/errors.js";
import type { Context } from "../../repository/context.js";
import type { HttpClient, SignIn } from "../http/client.js";
import { foreignHeaders, headerOf, type Request, readBody } from "../http/message.js";
import { configuredEndpoint, findService } from "./address.js";
import type { Profile } from "./profile.js";

/** Who asks for credentials. Its profile gives the region and the servers, even where another holds the keys. */
export interface Caller {
  readonly context: Context;
  readonly profile: Profile;
  readonly http: HttpClient;
}

interface SdkRequest {
  readonly method: Request["method"];
  readonly protocol: string;
  readonly hostname: string;
  readonly port?: number;
  readonly path: string;
  readonly query: Readonly<Record<string, string>>;
  readonly headers: Readonly<Record<string, string>>;
  readonly body?: string | Uint8Array;
}

interface SdkResponse {
  readonly statusCode: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: Buffer;
}

/** A reply never chooses the host that gets the next request, with its signature or its token. */
export const withoutRedirects: SignIn = async (request, transmit) => {
  const reply = await transmit(request);
  return { ...reply, headers: { ...reply.headers, location: undefined } };
};

/**
 * Carries the requests of one of the SDK's providers, so that they get the proxies, authorities, time limits and signal
 * that the bucket's requests have.
 */
export class SdkRequests {
  /** Why the latest request may be worth repeating. The providers keep only the text of such a failure. */
  failure: LfsError | undefined;
  readonly #caller: Caller;
  readonly #signal: AbortSignal | undefined;

  constructor(caller: Caller, signal: AbortSignal | undefined) {
    this.#caller = caller;
    this.#signal = signal;
  }

  /** The settings of a client of STS. */
  forSts(): object {
    const { context, profile } = this.#caller;
    const endpoint = configuredEndpoint(context.env, profile, "sts")?.href;
    return { ...this.#clientSettings(() => undefined), region: findService(context.env, profile).region, endpoint };
  }

  /** The SDK gives the same settings to two clients: the portal's, and the one that renews the portal's token. */
  forSso(): object {
    const { context, profile } = this.#caller;
    const [portal, tokens] = ["sso", "sso_oidc"].map((service) => configuredEndpoint(context.env, profile, service));
    return this.#clientSettings((path) => (path === "/token" ? tokens : portal));
  }

  #clientSettings(serverFor: (path: string) => URL | undefined): object {
    return {
      // The mode "auto", which a profile can set, asks the instance metadata address for its region.
      defaultsMode: "standard",
      ignoreConfiguredEndpointUrls: true,
      // Retrying is left to the queue.
      maxAttempts: 1,
      requestHandler: {
        handle: async (request: SdkRequest) => ({ response: await this.#send(request, serverFor(request.path)) }),
      },
    };
  }

  async #send(request: SdkRequest, server: URL | undefined): Promise<SdkResponse> {
    const { method, protocol, hostname, port, path, query, headers, body } = request;
    const base = server?.href.replace(/\/+$/, "") ?? `${protocol}//${hostname}${port ? `:${port}` : ""}`;
    const search = String(new URLSearchParams(query));
    const call: Request = {
      method,
      url: base + path + (search && `?${search}`),
      headers: foreignHeaders(Object.entries(headers).filter(([name]) => name.toLowerCase() !== "host")),
      body: body && String(Buffer.from(body)),
      secretBody: true,
      signal: this.#signal,
    };
    this.failure = undefined;
    try {
      const reply = await this.#caller.http.send(call, withoutRedirects);
      const pairs = Object.keys(reply.headers).map((name) => [name, headerOf(reply, name) ?? ""]);
      const response = { statusCode: reply.status, headers: Object.fromEntries(pairs), body: await readBody(reply) };
      const busy = reply.status >= 500 || reply.status === 429 || response.body.includes("<Code>Throttling<");
      if (busy)
        throw new LfsError("server", `${base} is busy or failing (HTTP ${reply.status})`, { retry: { atMost: 3 } });
      return response;
    } catch (error) {
      if (error instanceof LfsError) this.failure = error;
      throw error;
    }
  }
}
