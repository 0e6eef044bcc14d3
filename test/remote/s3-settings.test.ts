import fc from "fast-check";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { redact } from "../../src/base/trace.js";
import { parseAwsIni } from "../../src/formats/aws-ini.js";
import { parseS3Url } from "../../src/formats/s3-url.js";
import { escapeXml, textOf } from "../../src/formats/s3-xml.js";
import { withoutLogin } from "../../src/remote/endpoint.js";
import { bucketUrl, findService } from "../../src/remote/s3/address.js";
import { findCredentials } from "../../src/remote/s3/credentials.js";
import { partSizeFor } from "../../src/remote/s3/multipart.js";
import { readProfile } from "../../src/remote/s3/profile.js";
import { blankContext } from "../../src/repository/context.js";
import { Sandbox } from "../support/sandbox.js";

// Nothing here makes a request.

const CONFIG = `\ufeff[default]
region = eu-west-1
aws_access_key_id = in-config
aws_secret_access_key = x

; a comment
[profile  team.eu] # another
services = local
endpoint_url = http://profile.test
s3 =
  addressing_style = virtual
  region = nested
Region: eu-north-1
[profile team]
endpoint_url = http://profile.test/base/
[profile mfa]
role_arn = admin
mfa_serial = device
source_profile = default
[profile circle]
role_arn = admin
source_profile = circle
[profile baseless]
role_arn = admin
[profile container]
role_arn = admin
credential_source = EcsContainer
[profile lost]
services = absent
[services local]
dynamodb =
  endpoint_url = http://dynamodb.test
s3 =
  endpoint_url = http://services.test:9000
`.replaceAll("\n", "\r\n");

const CREDENTIALS = "[team.eu]\naws_access_key_id = team\naws_secret_access_key = a#b;c\\d=\n";

function resolve(env: Record<string, string>, named?: string, config = CONFIG) {
  const box = new Sandbox();
  box.write("home/.aws/config", config);
  box.write("home/.aws/credentials", CREDENTIALS);
  const context = blankContext(box.dir, { env: { ...box.env, ...env } });
  const profile = readProfile(context, named);
  const credentials = findCredentials({ context, profile, http: undefined });
  return { url: bucketUrl(findService(context.env, profile), "assets"), keys: () => credentials.current(undefined) };
}

describe("the AWS variables and files", () => {
  it.each([
    [{}, "https://assets.s3.eu-west-1.amazonaws.com"],
    [{ AWS_DEFAULT_REGION: "us-west-2", AWS_REGION: "cn-north-1" }, "https://assets.s3.cn-north-1.amazonaws.com.cn"],
    [{ AWS_PROFILE: "team" }, "http://profile.test/base/assets"],
    [{ AWS_PROFILE: "team.eu" }, "http://assets.services.test:9000"],
    [{ AWS_PROFILE: "team.eu", AWS_ENDPOINT_URL: "http://127.0.0.1:1" }, "http://127.0.0.1:1/assets"],
    [{ AWS_ENDPOINT_URL: "http://all.test", AWS_ENDPOINT_URL_S3: "http://s3.test" }, "http://s3.test/assets"],
    [
      { AWS_PROFILE: "team.eu", AWS_IGNORE_CONFIGURED_ENDPOINT_URLS: "true" },
      "https://assets.s3.eu-north-1.amazonaws.com",
    ],
  ])("lead from %j to %s", (env, url) => expect(resolve(env).url).toBe(url));

  it("put the URL's profile before the variables' keys, and those before AWS_PROFILE", async () => {
    const env = { AWS_ACCESS_KEY_ID: "in-env", AWS_SECRET_ACCESS_KEY: "x", AWS_PROFILE: "team.eu" };
    expect(await resolve(env, "team.eu").keys()).toMatchObject({ accessKeyId: "team", secretAccessKey: "a#b;c\\d=" });
    expect((await resolve(env).keys()).accessKeyId).toBe("in-env");
    expect((await resolve({}).keys()).accessKeyId).toBe("in-config");
  });

  it("renew a process's keys shortly before they expire", async () => {
    const expiry = Date.now() + 3_600_000;
    const reply = { Version: 1, AccessKeyId: "id", SecretAccessKey: "x", Expiration: new Date(expiry) };
    const { keys } = resolve({}, undefined, `[default]\ncredential_process = echo '${JSON.stringify(reply)}'`);
    const first = await keys();
    expect(await keys()).toBe(first);
    const clock = vi.spyOn(Date, "now").mockReturnValue(expiry - 60_000);
    onTestFinished(() => clock.mockRestore());
    expect(await keys()).not.toBe(first);
  });

  it.each([
    [{ AWS_PROFILE: "nobody" }, "no AWS profile"],
    [{ AWS_PROFILE: "mfa" }, "MFA device"],
    [{ AWS_PROFILE: "circle" }, "in a circle"],
    [{ AWS_PROFILE: "baseless" }, "no credentials to assume it with"],
    [{ AWS_PROFILE: "container" }, "gives no credentials"],
    [{ AWS_PROFILE: "lost" }, "not defined"],
    [{ AWS_ACCESS_KEY_ID: "alone" }, "lack the secret"],
    [{ AWS_REGION: "x.test/" }, "not the name of a region"],
    [{ AWS_ENDPOINT_URL: "localhost:9000" }, "not an HTTP or HTTPS URL"],
  ])("are refused with %j", (env, message) => expect(() => resolve(env)).toThrow(message));

  it("keep any value as it was written, and any text is readable", () => {
    const value = fc.string({ minLength: 1 }).filter((text) => text === text.trim());
    fc.assert(fc.property(value, (text) => parseAwsIni(`[a.b]\nkey = ${text}`).get("a.b").key === text));
    const lines = fc.array(fc.oneof(fc.string(), fc.constantFrom("[]", "[a]", "s3 =", " a=b", "__proto__=1")));
    fc.assert(fc.property(lines, (each) => parseAwsIni(each.join("\n")) instanceof Map));
  });
});

describe("an s3:// URL", () => {
  it("has a profile, a bucket and a prefix", () => {
    expect(parseS3Url("s3://me@corp@b.1/a//b@c/")).toEqual({ profile: "me@corp", bucket: "b.1", prefix: "a/b@c/" });
    expect(parseS3Url("s3://assets")).toEqual({ profile: undefined, bucket: "assets", prefix: "" });
  });

  it.each(["s3://", "s3://../x", "s3://host:9000/x", "s3://a#/x", "s3://a\\b", "s3://a/../b", "s3://a/b\nc"])(
    "is refused as %j",
    (url) => expect(() => parseS3Url(url)).toThrow(/bucket/),
  );

  it.each(["s3://id:hidden@assets/x", "s3://id:hidden/too@assets/x"])("does not show the secret in %s", (url) => {
    expect(() => parseS3Url(url)).toThrow(/^(?!.*hidden)/);
    expect(redact(url) + withoutLogin(url)).not.toContain("hidden");
  });

  it("cannot lead out of the endpoint's domain", () => {
    const service = { endpoint: new URL("https://store.test"), region: "x", style: "virtual" };
    const name = fc.string({ unit: fc.constantFrom(..."ab1.-_:#?@\\/%") });
    fc.assert(
      fc.property(name, (text) => {
        let bucket: string;
        try {
          bucket = parseS3Url(`s3://a${text}`).bucket;
        } catch (error) {
          return error.code === "config";
        }
        return /^([\w-]+\.)?store\.test$/.test(new URL(bucketUrl(service, bucket)).host);
      }),
    );
  });
});

it("reads back any text from XML", () => {
  fc.assert(fc.property(fc.string(), (text) => textOf(`<A><Key>${escapeXml(text)}</Key></A>`, "Key") === text));
  expect(textOf("<ETag>&#34;a&#x22;&#9999999;</ETag>", "ETag")).toBe('"a"&#9999999;');
});

it("cuts an object of up to 5 TiB into at most 10,000 parts of at most 5 GiB", () => {
  const sizes = fc.integer({ min: 1, max: 5 * 2 ** 40 });
  fc.assert(fc.property(sizes, (size) => size / partSizeFor(size) <= 10_000 && partSizeFor(size) <= 5 * 2 ** 30));
});
