import { BlockList, isIP } from "node:net";
import { LfsError } from "../../base/errors.js";
import { settings } from "../../config/settings.js";
import type { Context } from "../../repository/context.js";

const DEFAULT_PORTS: Readonly<Record<string, number>> = { "http:": 80, "https:": 443, "socks5:": 1080 };

/** Where a socket connects to. An IPv6 address loses its brackets. */
export function addressOf(url: URL): { host: string; port: number } {
  return { host: url.hostname.replace(/^\[|\]$/g, ""), port: Number(url.port || DEFAULT_PORTS[url.protocol]) };
}

function inNetwork(host: string, network: string): boolean {
  const [address = "", bits = ""] = network.split("/");
  const version = isIP(address);
  if (!version || version !== isIP(host) || !/^\d+$/.test(bits) || Number(bits) > (version === 4 ? 32 : 128))
    return false;
  const family = version === 4 ? "ipv4" : "ipv6";
  const list = new BlockList();
  list.addSubnet(address, Number(bits), family);
  return list.check(host, family);
}

/** Reads a no_proxy list: `*`, domains with their subdomains, addresses and networks, each perhaps with a port. */
export function isExempt(url: URL, noProxy: string): boolean {
  const { host, port } = addressOf(url);
  return noProxy
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean)
    .some((entry) => {
      if (entry === "*") return true;
      if (entry.includes("/")) return inNetwork(host, entry);
      const [, name = entry, onlyPort] = /^\[(.*)\](?::(\d+))?$/.exec(entry) ?? /^([^:]*):(\d+)$/.exec(entry) ?? [];
      const domain = name.replace(/^\*?\./, "");
      return (!onlyPort || Number(onlyPort) === port) && (host === domain || host.endsWith(`.${domain}`));
    });
}

/** The proxy for a request, chosen as Git chooses it. */
export function proxyFor({ config, env }: Context, remote: string | undefined, url: URL): URL | undefined {
  const variable = (name: string): string | undefined => env[name] || env[name.toUpperCase()];
  const fromEnv = variable(url.protocol === "https:" ? "https_proxy" : "http_proxy") || variable("all_proxy");
  const proxy = config.get(settings.remoteProxy, remote) ?? config.get(settings.proxy, url.href) ?? fromEnv;
  if (!proxy || isExempt(url, variable("no_proxy") ?? "")) return undefined;
  // Names are always resolved by a SOCKS proxy, which is all that the "h" asks for.
  const address = proxy.includes("://") ? proxy.replace(/^socks5h:/i, "socks5:") : `http://${proxy}`;
  if (URL.canParse(address) && /^(https?|socks5):/i.test(address)) return new URL(address);
  throw new LfsError("config", "the proxy's URL cannot be used", {
    hint: "It must begin with http://, https://, socks5:// or socks5h://.",
  });
}
