import { bun, type Hash } from "./bun.js";

export type Algorithm = "sha512" | "sha256" | "sha1" | "md5";

export type { Hash };

/** Loaded on first use, since that takes milliseconds and many commands hash nothing. */
const nodeCrypto = (): typeof import("node:crypto") => process.getBuiltinModule("node:crypto");

export function createHash(algorithm: Algorithm): Hash {
  return bun ? new bun.CryptoHasher(algorithm) : nodeCrypto().createHash(algorithm);
}

/** In hexadecimal. For content that is all in memory, one call is faster than a `Hash`. */
export function sha256(content: Buffer | string): string {
  return bun ? bun.CryptoHasher.hash("sha256", content, "hex") : nodeCrypto().hash("sha256", content);
}
