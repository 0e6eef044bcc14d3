import { setTimeout as sleep } from "node:timers/promises";
import { asLfsError, LfsError } from "../../../../base/errors.js";
import { quoted } from "../../../../base/names.js";
import { redact } from "../../../../base/trace.js";
import { asRecord, asRecords, type JsonRecord, tryParseJson } from "../../../../formats/json.js";
import { isOid } from "../../../../formats/pointer.js";
import { decodeText } from "../../../../formats/text.js";
import { displayUrl, readBody } from "../../../../remote/http/message.js";
import { StaticHostClient } from "../../sync/static-host.js";
import { type GodotDetails, LIBRARY_PREFIX, type SourceOptions } from "../source.js";

const REPLY_LIMIT = 16 << 20;
const ATTEMPTS = 3;
/** The most that the API gives at once. */
const PAGE_SIZE = 500;
const MAX_PAGES = 100;
const ADDRESS_HINT = "Give the address of the API, as in godot+https://godotengine.org/asset-library/api.";

export interface LibraryEntry {
  readonly title: string;
  readonly version: string;
  readonly details: GodotDetails;
}

export interface LibraryAsset extends LibraryEntry {
  readonly url: string;
  /** Godot's own library states none. */
  readonly sha256: string | undefined;
}

/** Numbers come as strings from Godot's own library, and as numbers from some others. */
function textOf(value: unknown): string {
  return typeof value === "string" || typeof value === "number" ? `${value}`.replace(/\p{Cc}+/gu, " ").trim() : "";
}

function entryOf(fields: JsonRecord): LibraryEntry | undefined {
  const [id, title] = [textOf(fields.asset_id), textOf(fields.title)];
  if (!/^[\w-]+$/.test(id) || !title) return undefined;
  const details = {
    id,
    revision: Number(textOf(fields.version)) || 0,
    author: textOf(fields.author),
    license: textOf(fields.cost),
    godotVersion: textOf(fields.godot_version),
  };
  return { title, version: textOf(fields.version_string) || `${details.revision}`, details };
}

const isHttp = (url: string, base?: string): boolean =>
  URL.canParse(url, base) && /^https?:$/.test(new URL(url, base).protocol);

/** A client of the API of the Godot Asset Library. */
export class AssetLibrary {
  readonly client: StaticHostClient;
  /** One spelling for each library. */
  readonly source: string;
  readonly #api: string;
  readonly #signal: AbortSignal | undefined;

  private constructor(source: string, options: SourceOptions) {
    this.#api = source.slice(LIBRARY_PREFIX.length).replace(/(\/asset)?\/*$/, "");
    if (!isHttp(this.#api) || /[?#\s]/.test(this.#api))
      throw new LfsError("usage", `${quoted(redact(source))} names no asset library`, { hint: ADDRESS_HINT });
    this.source = LIBRARY_PREFIX + this.#api;
    this.client = new StaticHostClient(options);
    this.#signal = options.signal;
  }

  static async during<T>(
    source: string,
    options: SourceOptions,
    work: (library: AssetLibrary) => Promise<T>,
  ): Promise<T> {
    const library = new AssetLibrary(source, options);
    try {
      return await work(library);
    } finally {
      await library.client.close();
    }
  }

  /** `query` has the API's own parameters. Add-ons and whole projects are both listed, unless it names a type. */
  async search(query: Readonly<Record<string, string | undefined>>, limit = Infinity): Promise<LibraryEntry[]> {
    const parameters = new URLSearchParams({ type: "any", max_results: `${Math.min(limit, PAGE_SIZE)}` });
    for (const [name, value] of Object.entries(query)) if (value) parameters.set(name, value);
    const entries = new Map<string, LibraryEntry>();
    for (let page = 0; page < MAX_PAGES && entries.size < limit; page++) {
      const reply = await this.#get(`asset?${parameters}&page=${page}`);
      if (!Array.isArray(reply?.result)) throw this.#notAnApi();
      const before = entries.size;
      for (const entry of asRecords(reply.result).map(entryOf)) if (entry) entries.set(entry.details.id, entry);
      if (entries.size === before || page + 1 >= Number(reply.pages ?? 0)) break;
    }
    return [...entries.values()].slice(0, limit);
  }

  async asset(id: string): Promise<LibraryAsset | undefined> {
    const reply = await this.#get(`asset/${id}`);
    if (!reply) return undefined;
    const entry = entryOf(reply);
    if (!entry) throw this.#notAnApi();
    const [url, hash] = [textOf(reply.download_url), textOf(reply.download_hash).toLowerCase()];
    const refuse = (cause: string): never => {
      throw new LfsError("protocol", `the library's entry for ${quoted(entry.title)} ${cause}`, {
        hint: "Tell whoever publishes it.",
      });
    };
    if (!url || !isHttp(url, this.#api)) refuse("has no HTTP or HTTPS address to download it from");
    if (hash && !isOid(hash)) refuse("has a hash that is not a SHA-256");
    return { ...entry, url: new URL(url, `${this.#api}/`).href, sha256: hash || undefined };
  }

  /** Undefined if there is nothing at that path. */
  async #get(path: string): Promise<JsonRecord | undefined> {
    const signal = this.#signal;
    for (let attempt = 1; ; attempt++) {
      try {
        const body = await readBody(await this.client.get(`${this.#api}/${path}`, signal), REPLY_LIMIT);
        return asRecord(tryParseJson(decodeText(body))) ?? {};
      } catch (error) {
        const failure = asLfsError(error);
        const { status, retry } = failure;
        if (status === 404) return undefined;
        if (status && status < 429)
          throw failure.reworded(failure.message, { hint: "Check the library's address, and the login in it." });
        if (!retry || attempt === ATTEMPTS) throw failure;
        await sleep(Math.min(retry.afterMs ?? 250 * attempt, 60_000), undefined, { signal });
      }
    }
  }

  #notAnApi(): LfsError {
    return new LfsError("protocol", `${displayUrl(this.#api)} does not answer as a Godot asset library does`, {
      hint: ADDRESS_HINT,
    });
  }
}
