import { generateKeyPairSync, sign } from "node:crypto";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

// Node makes keys and signatures but no certificates, so these few are spelled out in DER, after RFC 5280.

function der(tag: number, ...parts: Buffer[]) {
  const body = Buffer.concat(parts);
  const size = body.length;
  const length = size < 0x80 ? [size] : size < 0x100 ? [0x81, size] : [0x82, size >> 8, size & 0xff];
  return Buffer.concat([Buffer.from([tag, ...length]), body]);
}

const hex = (digits: string) => Buffer.from(digits, "hex");
const sequence = (...parts: Buffer[]) => der(0x30, ...parts);
const oid = (digits: string) => der(0x06, hex(digits));
const commonName = (name: string) => sequence(der(0x31, sequence(oid("550403"), der(0x0c, Buffer.from(name)))));
const extension = (id: string, ...values: Buffer[]) => sequence(oid(id), der(0x04, sequence(...values)));

const VERSION_3 = der(0xa0, der(0x02, hex("02")));
const ECDSA_WITH_SHA256 = sequence(oid("2a8648ce3d040302"));
const FROM_2020_TO_2120 = sequence(der(0x17, Buffer.from("200101000000Z")), der(0x18, Buffer.from("21200101000000Z")));
const IS_AUTHORITY = extension("551d13", der(0x01, hex("ff")));
const FOR_SERVERS = extension("551d25", oid("2b06010505070301"));
const FOR_CLIENTS = extension("551d25", oid("2b06010505070302"));
const LOOPBACK_NAMES = extension("551d11", der(0x82, Buffer.from("localhost")), der(0x87, hex("7f000001")));

const party = (name: string) => ({ name, ...generateKeyPairSync("ec", { namedCurve: "P-256" }) });

type Party = ReturnType<typeof party>;

function issue(serial: number, subject: Party, issuer: Party, extensions: Buffer[]) {
  const signed = sequence(
    VERSION_3,
    der(0x02, Buffer.from([serial])),
    ECDSA_WITH_SHA256,
    commonName(issuer.name),
    FROM_2020_TO_2120,
    commonName(subject.name),
    subject.publicKey.export({ type: "spki", format: "der" }),
    der(0xa3, sequence(...extensions)),
  );
  const signature = der(0x03, hex("00"), sign("sha256", signed, issuer.privateKey));
  const lines = sequence(signed, ECDSA_WITH_SHA256, signature)
    .toString("base64")
    .replace(/.{1,64}/g, "$&\n");
  return `-----BEGIN CERTIFICATE-----\n${lines}-----END CERTIFICATE-----\n`;
}

/** Makes an authority, one below it, a server and a client. */
export function writeCertificates(folder: string) {
  const [authority, intermediate] = [party("test authority"), party("test intermediate")];
  const [server, client] = [party("localhost"), party("test client")];
  const keyOf = ({ privateKey }: Party, options = {}) =>
    privateKey.export({ type: "pkcs8", format: "pem", ...options });
  const intermediatePem = issue(4, intermediate, authority, [IS_AUTHORITY]);
  const files = {
    "authority.pem": issue(1, authority, authority, [IS_AUTHORITY]),
    "intermediate.pem": intermediatePem,
    "server.pem": issue(2, server, intermediate, [FOR_SERVERS, LOOPBACK_NAMES]) + intermediatePem,
    "server.key": keyOf(server),
    "client.pem": issue(3, client, authority, [FOR_CLIENTS]),
    "client.key": keyOf(client),
    "client-encrypted.key": keyOf(client, { cipher: "aes-256-cbc", passphrase: "sesame" }),
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
}

/** Once for each run, in a folder that `certificate()` finds. */
export default function makeCertificates(project: { provide(name: string, value: string): void }) {
  const folder = mkdtempSync(join(tmpdir(), "lfs-certificates-"));
  writeCertificates(folder);
  project.provide("certificates", folder);
  return () => rmSync(folder, { recursive: true });
}
