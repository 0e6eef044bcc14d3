import { LfsError } from "../../base/errors.js";
import { tryParseUrl } from "../../config/url-match.js";
import { displayUrl } from "./message.js";

// A signature may cover a link's exact text, and `URL` respells it: it escapes `'`, and resolves `/../`.

/** The path and the query of a link that is absolute, or that starts at the root of its host. */
const PATH_AND_QUERY = /^(?:(?:https?:)?\/\/[^/\\?#\s]+|(?!\/[/\\]))(\/[^?#]*)([^#]*)/i;

export function parseHttpUrl(text: string, base?: string): URL {
  const url = tryParseUrl(text, base);
  if (url?.protocol === "https:" || url?.protocol === "http:") return url;
  throw new LfsError("config", `missing protocol: ${JSON.stringify(displayUrl(text))} is not an HTTP or HTTPS URL`, {
    hint: "`git lfs env` shows the endpoint; lfs.url sets it.",
  });
}

function escaped(text: string): string {
  return Buffer.from(text).toString("hex").toUpperCase().replace(/../g, "%$&");
}

/** What a request line asks for: the link's own text, in which only what cannot be sent is escaped. */
export function requestTarget(link: string, parsed: URL): string {
  const [, path, query = ""] = PATH_AND_QUERY.exec(link.trim()) ?? [];
  if (!path) return parsed.pathname + parsed.search;
  return (path.replace(/["<>`{}]/g, escaped) + query).replace(/[^!-~]+/g, escaped);
}

/** Makes a link absolute, and keeps its spelling. */
export function resolveLink(link: string, base: string): string {
  const url = parseHttpUrl(link, base);
  return url.href.slice(0, url.href.indexOf("/", "https://".length)) + requestTarget(link, url);
}
