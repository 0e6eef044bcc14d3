import { appendFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { STDERR, writeAll } from "../../base/descriptors.js";
import { fsPath, printable } from "../../base/names.js";
import { isSwitchedOn, redact } from "../../base/trace.js";
import { settings } from "../../config/settings.js";
import { tryParseJson } from "../../formats/json.js";
import { VERSION_LINE } from "../../platform/this-program.js";
import type { Context } from "../../repository/context.js";
import { logsFolderOf } from "../../repository/repository.js";
import { Folders, sharedPermissions } from "../../store/folders.js";
import { displayUrl, headerOf, type Request, type Response } from "./message.js";

const HIDDEN = "* * * * *";
const SECRET_HEADER = /auth(?!enticate)|cookie|token|secret|key|sig|pass|cred|jwt|session/i;

/** A link may be relative, and then `redact` does not know it for one. */
function withoutSignature(link: string): string {
  return link.replace(/\?.*/s, (query) => query.replace(/=[^&]*/g, "=xxxxx"));
}

function headerLines(
  mark: string,
  headers: Readonly<Record<string, string | readonly string[] | undefined>> = {},
): string[] {
  const shown = (name: string, value: string): string => {
    if (/location$/i.test(name)) return withoutSignature(value);
    if (!SECRET_HEADER.test(name)) return value;
    return /authorization/i.test(name) ? `${/^\w+ /.exec(value)?.[0] ?? ""}${HIDDEN}` : HIDDEN;
  };
  return Object.entries(headers).flatMap(([name, values = []]) =>
    [values].flat().map((value) => `${mark} ${name}: ${shown(name, value)}`),
  );
}

/** The headers of a batch reply's actions are tokens. */
function withoutTokens(json: string): string {
  const hide = (key: string, value: unknown): unknown => {
    if (key === "href" && typeof value === "string") return withoutSignature(value);
    return key === "header" && value ? Object.fromEntries(Object.keys(value).map((name) => [name, HIDDEN])) : value;
  };
  return JSON.stringify(tryParseJson(json), hide) ?? "";
}

/** What GIT_CURL_VERBOSE and GIT_LOG_STATS ask for. */
export class HttpLog {
  readonly #verbose: boolean;
  readonly #statsFile: string | undefined;

  constructor({ env, config, layout }: Context) {
    this.#verbose = isSwitchedOn(env.GIT_CURL_VERBOSE);
    if (!layout || !config.isOn("GIT_LOG_STATS")) return;
    const name = `http-${Math.floor(Date.now() / 1000)}.log`;
    this.#statsFile = join(logsFolderOf(config, layout), "http", name);
    new Folders(sharedPermissions(config.get(settings.sharedRepository))).ensure(dirname(this.#statsFile));
    this.#record(
      `concurrent=${config.get(settings.concurrentTransfers) ?? 8} time=${Math.floor(Date.now() / 1000)} version=${VERSION_LINE}`,
    );
  }

  watch(request: Request, send: () => Promise<Response>): Promise<Response> {
    return this.#verbose || this.#statsFile ? this.#watch(request, send) : send();
  }

  async #watch(request: Request, send: () => Promise<Response>): Promise<Response> {
    const { method, url, headers, body } = request;
    const began = process.hrtime.bigint();
    if (this.#verbose)
      this.#show([
        `> ${method} ${url}`,
        ...headerLines(">", headers),
        ">",
        ...(typeof body === "string" && !request.secretBody ? [body] : []),
      ]);
    this.#record(`event=request url=${displayUrl(url)} method=${method} body=${body?.length ?? 0}`);
    const response = await send();
    if (this.#verbose) this.#show([`< HTTP ${response.status}`, ...headerLines("<", response.headers), "<"]);
    const length = headerOf(response, "content-length") ?? -1;
    this.#record(
      `event=response url=${displayUrl(url)} method=${method} status=${response.status} body=${length} time=${process.hrtime.bigint() - began}`,
    );
    return response;
  }

  replyBody(json: string): void {
    if (this.#verbose) this.#show([withoutTokens(json)]);
  }

  #show(lines: readonly string[]): void {
    writeAll(STDERR, Buffer.from(`${printable(redact(lines.join("\n")))}\n`));
  }

  #record(line: string): void {
    if (this.#statsFile) appendFileSync(fsPath(this.#statsFile), `${line}\n`);
  }
}
