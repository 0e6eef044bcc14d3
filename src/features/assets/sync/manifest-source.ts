import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { asLfsError, LfsError } from "../../../base/errors.js";
import { quoted } from "../../../base/names.js";
import { displayUrl, readBody } from "../../../remote/http/message.js";
import { type Asset, badManifest, encodePath, type Manifest } from "../manifests/asset.js";
import { Fields } from "../manifests/fields.js";
import { parseGodotEntry } from "../manifests/godot.js";
import { parseManifest } from "../manifests/parse.js";
import type { StaticHostClient } from "./static-host.js";

const MANIFEST_LIMIT = 64 << 20;
const ROUNDS = 3;

/** What a Godot manifest may say about a URL. */
export interface FileEntry {
  /** From the output folder. The default is the last segment of the URL. */
  readonly path?: string | undefined;
  readonly size?: number | undefined;
  /** SHA-256, in hex. */
  readonly hash?: string | undefined;
}

/** A manifest, and the places that its files come from. */
export class ManifestSource {
  readonly manifest: Manifest;
  readonly #url: string;
  /** Where redirects led, if anywhere. */
  readonly #finalUrl: string;
  readonly #folder: string;
  readonly #mirrors: readonly string[];

  private constructor(manifest: Manifest, url: string, finalUrl: string, mirrors: readonly string[]) {
    this.manifest = manifest;
    this.#url = url;
    this.#finalUrl = finalUrl;
    this.#folder = new URL(".", url).href;
    this.#mirrors = mirrors;
    for (const asset of manifest.assets) this.#check(asset);
  }

  /** `location` is a URL or a path. A mirror stands in for the manifest's folder, or for Unreal's, for its CDN. */
  static async open(
    client: StaticHostClient,
    location: string,
    mirrorUrls: readonly string[],
    signal?: AbortSignal,
  ): Promise<ManifestSource> {
    const mirrors = mirrorUrls.map(folderUrlOf);
    try {
      const url = urlOf(location);
      const tail = /[^/]*\/BuildManifest-[^/]*$|[^/]*$/.exec(new URL(url).pathname)?.[0];
      const places = url.startsWith("file:") ? [url] : [url, ...mirrors.map((mirror) => mirror + tail)];
      const { bytes, asked, answered } = await readAny(client, places, signal);
      return new ManifestSource(parseManifest(bytes), url, asked === url ? withLoginOf(url, answered) : url, mirrors);
    } catch (error) {
      throw asLfsError(error, `cannot use the manifest ${displayUrl(location)}`);
    }
  }

  /** Stands for a Godot manifest that lies beside one file, and lists only that. */
  static ofFile(location: string, { path, size, hash }: FileEntry, mirrorUrls: readonly string[]): ManifestSource {
    const url = urlOf(location);
    try {
      const asset = parseGodotEntry(new Fields({ url, path, size, hash }, `cannot download ${displayUrl(location)}`));
      return new ManifestSource({ format: "godot", assets: [asset] }, url, url, mirrorUrls.map(folderUrlOf));
    } catch (error) {
      throw new LfsError("usage", asLfsError(error).message, { hint: "Correct its --path, --size or --hash." });
    }
  }

  /** What the manifests of all builds of one game have in common: the address, without the build's folder. */
  get series(): string {
    const { host, pathname } = new URL(this.#url);
    return host + pathname.replace(/[^/]*\/(?=[^/]*$)/, "");
  }

  /** Where to try, in order. A host may redirect the manifest alone, so its first address counts too. */
  urlsOf(asset: Asset): string[] {
    const url = new URL(asset.url, this.#url);
    const moved = this.#finalUrl === this.#url ? url : new URL(asset.url, this.#finalUrl);
    const onMirrors = this.#mirrors.flatMap((mirror) => this.#onMirror(mirror, url, asset));
    return [...new Set([moved.href, url.href, ...onMirrors])];
  }

  /** Of a URL that does not lie beside the manifest, nothing says how much is the host's own prefix. */
  #onMirror(mirror: string, url: URL, { path }: Asset): string[] {
    const { format, mirrorFolder } = this.manifest;
    const build = mirrorFolder ?? (format === "unreal" ? /[^/]+\/$/.exec(new URL(this.#folder).pathname)?.[0] : "");
    if (url.href.startsWith(this.#folder)) return [mirror + (build ?? "") + url.href.slice(this.#folder.length)];
    const tails = [url.pathname.slice(1), ...(url.pathname.endsWith(encodePath(path)) ? [encodePath(path)] : [])];
    const samePath = url.pathname.startsWith(new URL(mirror).pathname) ? [new URL(url.pathname, mirror).href] : [];
    return [...samePath, ...tails.map((tail) => mirror + tail)];
  }

  #check({ name, url }: Asset): void {
    if (/^https?:\/\/[\w.-]+(:\d{1,4})?\//.test(url)) return;
    const { protocol = "", href = "" } = URL.canParse(url, this.#url) ? new URL(url, this.#url) : {};
    // A manifest must not be able to copy any file of this machine into the output.
    if (/^https?:$/.test(protocol) || (protocol === "file:" && href.startsWith(this.#folder))) return;
    throw badManifest(`${quoted(name)}: its url ${quoted(url)} is not HTTP, HTTPS or a file beside a local manifest`);
  }
}

function urlOf(location: string): string {
  if (!/^\w+:\/\//.test(location)) return pathToFileURL(location).href;
  if (/^(https?|file):/i.test(location) && URL.canParse(location)) return new URL(location).href;
  throw new LfsError("usage", `${quoted(displayUrl(location))} is not an HTTP URL, an HTTPS URL or a path`);
}

function folderUrlOf(location: string): string {
  return `${urlOf(location).replace(/\/+$/, "")}/`;
}

/** The login in a manifest's URL follows a redirect only within its host. */
function withLoginOf(first: string, final: string): string {
  const [from, to] = [new URL(first), new URL(final)];
  if (from.origin === to.origin && !to.username) [to.username, to.password] = [from.username, from.password];
  return to.href;
}

async function readAny(
  client: StaticHostClient,
  urls: readonly string[],
  signal: AbortSignal | undefined,
): Promise<{ bytes: Buffer; asked: string; answered: string }> {
  for (let round = 1; ; round++) {
    const failures: LfsError[] = [];
    for (const url of urls) {
      try {
        const response = await client.get(url, signal);
        return { bytes: await readBody(response, MANIFEST_LIMIT), asked: url, answered: response.url };
      } catch (error) {
        failures.push(asLfsError(error));
      }
    }
    const retry = failures.find((failure) => failure.retry)?.retry;
    if (!retry || round === ROUNDS) throw failures[0];
    await sleep(Math.min(retry.afterMs ?? 250 * round, 60_000), undefined, { signal });
  }
}
