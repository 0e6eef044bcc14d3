/** The Cookie header that a file in the Netscape format gives for a URL. Empty if there is none. */
export function cookieHeader(file: string, url: URL, now: number = Date.now()): string {
  return file
    .split(/\r?\n/)
    .map((line) => line.replace(/^#HttpOnly_/, "").split("\t"))
    .filter(([domain = "", subdomains, path = "", secure, expires, name]) => {
      if (!name || domain.startsWith("#")) return false;
      const host = domain.replace(/^\./, "").toLowerCase();
      const hostFits = url.hostname === host || (subdomains === "TRUE" && url.hostname.endsWith(`.${host}`));
      const pathFits = url.pathname === path || url.pathname.startsWith(path.endsWith("/") ? path : `${path}/`);
      const current = Number(expires) === 0 || Number(expires) * 1000 > now;
      return hostFits && pathFits && current && (secure !== "TRUE" || url.protocol === "https:");
    })
    .map(([, , , , , name, value = ""]) => `${name}=${value}`)
    .join("; ");
}
