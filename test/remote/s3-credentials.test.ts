import { createHash } from "node:crypto";
import { pathToFileURL } from "node:url";
import { describe, expect, it } from "vitest";
import { AwsServices } from "../support/aws-services.js";
import { configured, httpProxy } from "../support/network.js";
import { refuse, S3Server } from "../support/s3-server.js";
import { ON_EXECUTABLE, oidOf, pointerOf, Sandbox } from "../support/sandbox.js";

const CONTENT = "the content";
const ROLE = "arn:aws:iam::123456789012:role/lfs";
const BASE = "[profile base]\naws_access_key_id = BASE\naws_secret_access_key = hidden-base\n";
const ASSUMES = `[default]\nrole_arn = ${ROLE}\nsource_profile = base\n${BASE}`;
const INSTANCE = ["api/token", "meta-data/iam/security-credentials/", "meta-data/iam/security-credentials/builder"].map(
  (path) => `/latest/${path}`,
);

/** A bucket with one object, and a user who has only this config file. */
async function start(config = "") {
  const box = new Sandbox();
  const s3 = await S3Server.start();
  const aws = await AwsServices.start(s3);
  s3.objects.set(`lfs/${oidOf(CONTENT)}`, Buffer.from(CONTENT));
  box.write("home/.aws/config", config);
  await box.git("init", "--quiet", "work");
  const work = configured(box.at("work").with(aws.env), { "lfs.url": "s3://assets", "remote.origin.url": s3.url });
  const smudge = (env = {}) => work.with(env).run(["git", "lfs", "smudge", "a.bin"], pointerOf(CONTENT));
  /** Resolves with the ID of the key that the download was signed with. */
  const download = async (env = {}) => {
    const { stdout, stderr } = await smudge({ GIT_TRACE: "1", GIT_CURL_VERBOSE: "1", ...env });
    expect(stdout, stderr).toBe(CONTENT);
    expect(stderr).not.toMatch(/hidden-|Warning/);
    return signerOf(s3.requests.at(-1));
  };
  const refusal = async (env = {}) => {
    const { code, stderr } = await smudge(env);
    expect(code).not.toBe(0);
    expect(stderr).not.toMatch(/hidden-|^\s+at /m);
    return stderr;
  };
  return { box, work, s3, aws, download, refusal };
}

const signerOf = ({ headers }) => /Credential=(\w+)/.exec(headers.authorization)?.[1];

describe("an assumed role", () => {
  it("follows source_profile through another role, with each role's settings", async () => {
    const { aws, download } = await start(`[default]
role_arn = ${ROLE}
source_profile = middle
external_id = outsider
role_session_name = nightly
duration_seconds = 900
region = eu-west-1
defaults_mode = auto
[profile middle]
role_arn = ${ROLE}-middle
source_profile = base
${BASE}`);
    expect(await download()).toBe("KEY2");
    expect(aws.asked.map(signerOf)).toEqual(["BASE", "KEY1"]);
    expect(aws.asked[1].headers.authorization).toContain("/eu-west-1/sts/");
    expect(aws.asked.map(({ fields }) => fields)).toMatchObject([
      { RoleArn: `${ROLE}-middle` },
      { RoleArn: ROLE, ExternalId: "outsider", RoleSessionName: "nightly", DurationSeconds: "900" },
    ]);
  });

  it("is assumed again when the bucket finds its keys expired, and after STS has failed", async () => {
    const { s3, aws, download } = await start(ASSUMES);
    s3.intercept = (request, response) => signerOf(request) === "KEY1" && refuse(response, 400, "ExpiredToken");
    aws.intercept = (_, response) => aws.asked.length === 2 && refuse(response, 503, "ServiceUnavailable");
    expect(await download()).toBe("KEY3");
  });

  it("is asked for through Git's proxy", async () => {
    const { download } = await start(ASSUMES);
    const proxy = await httpProxy();
    await download({ http_proxy: proxy.host });
    expect(proxy.seen.join()).toContain("POST");
  });

  it("says why STS refused, and asks once", async () => {
    const { aws, s3, refusal } = await start(ASSUMES);
    const error = "<Error><Code>AccessDenied</Code><Message>Not trusted.\nhidden-session</Message></Error>";
    aws.intercept = (_, response) => !!response.writeHead(403).end(`<ErrorResponse>${error}</ErrorResponse>`);
    expect(await refusal()).toMatch(/role\/lfs: AccessDenied: Not trusted.*sts:AssumeRole/s);
    expect([aws.asked.length, s3.requests.length]).toEqual([1, 0]);
  });

  it.skipIf(ON_EXECUTABLE)("works in the library, by the variables of the call", async () => {
    const { box, work, s3, aws } = await start(ASSUMES);
    work.write("a.bin", pointerOf(CONTENT));
    await work.commit();
    const script = `import { fetch, openRepository } from "${pathToFileURL("dist/lib/index.js")}";
      await fetch(await openRepository("work", { env: ${JSON.stringify(work.env)} }));`;
    const elsewhere = await AwsServices.start(s3);
    await box.with(elsewhere.env).succeeds([process.execPath, "--input-type=module"], script);
    expect([work.stores(CONTENT), aws.actions, elsewhere.actions]).toEqual([true, ["AssumeRole"], []]);
  });
});

describe("a web identity", () => {
  it.each([
    ["the variables", "", { AWS_ROLE_ARN: ROLE, AWS_WEB_IDENTITY_TOKEN_FILE: "~/token" }],
    ["a profile", `[default]\nrole_arn = ${ROLE}\nweb_identity_token_file = ~/token`, {}],
  ])("comes from %s", async (_, config, env) => {
    const { box, aws, download, refusal } = await start(config);
    expect(await refusal(env)).toContain("holds a current token");
    box.write("home/token", "hidden-identity");
    expect(await download(env)).toBe("KEY1");
    expect(aws.asked).toMatchObject([{ fields: { RoleArn: ROLE, WebIdentityToken: "hidden-identity" } }]);
  });
});

describe("single sign-on", () => {
  const ACCOUNT = "[default]\nsso_account_id = 123456789012\nsso_role_name = Artist\n";
  const PORTAL = "sso_region = eu-west-1\nsso_start_url = https://portal.test/start\n";
  const cacheFile = (key: string) => `home/.aws/sso/cache/${createHash("sha1").update(key).digest("hex")}.json`;

  it("renews the session's token, and exchanges it for keys", async () => {
    const { box, s3, aws, download } = await start(`${ACCOUNT}sso_session = studio\n[sso-session studio]\n${PORTAL}`);
    const client = { clientId: "id", clientSecret: "hidden-client", refreshToken: "hidden-refresh" };
    box.write(cacheFile("studio"), JSON.stringify({ accessToken: "old", expiresAt: new Date(0), ...client }));
    const tokens = await AwsServices.start(s3);
    expect(await download({ AWS_ENDPOINT_URL_SSO_OIDC: tokens.url })).toBe("KEY1");
    expect(tokens.asked).toMatchObject([{ action: "/token", fields: client }]);
    expect(aws.asked).toMatchObject([
      { fields: { role_name: "Artist" }, headers: { "x-amz-sso_bearer_token": "hidden-renewed" } },
    ]);
  });

  it("asks for a login, and then uses it", async () => {
    const { box, download, refusal } = await start(ACCOUNT + PORTAL);
    expect(await refusal()).toContain("aws sso login --profile default");
    const token = { accessToken: "hidden-portal", expiresAt: new Date(Date.now() + 3_600_000) };
    box.write(cacheFile("https://portal.test/start"), JSON.stringify(token));
    expect(await download()).toBe("KEY1");
  });
});

describe("the machine's role", () => {
  it("comes from the container's address, with its token, and never through a proxy", async () => {
    const { aws, download } = await start();
    const env = { AWS_CONTAINER_CREDENTIALS_FULL_URI: `${aws.url}/task`, AWS_CONTAINER_AUTHORIZATION_TOKEN: "pod" };
    const proxy = await httpProxy();
    expect(await download({ ...env, http_proxy: proxy.host })).toBe("KEY1");
    expect(proxy.seen).toHaveLength(1);
    expect(aws.asked).toMatchObject([{ action: "/task", headers: { authorization: "pod" } }]);
  });

  it("is not looked for unless the user asks", async () => {
    const { aws, refusal } = await start();
    expect(await refusal()).toContain("AWS_EC2_METADATA_DISABLED=false");
    expect(aws.asked).toEqual([]);
  });

  it("comes from the instance when a variable asks", async () => {
    const { aws, download } = await start();
    expect(await download({ AWS_EC2_METADATA_DISABLED: "false" })).toBe("KEY3");
    expect(aws.actions).toEqual(INSTANCE);
  });

  it("comes from the instance when a profile asks, unless a variable forbids it", async () => {
    const { aws, download, refusal } = await start(
      `[default]\nrole_arn = ${ROLE}\ncredential_source = Ec2InstanceMetadata`,
    );
    expect(await refusal({ AWS_EC2_METADATA_DISABLED: "true" })).toContain("gives no credentials");
    expect(await download()).toBe("KEY4");
    expect(aws.actions).toEqual([...INSTANCE, "AssumeRole"]);
  });

  it("yields to a profile's keys, as a web identity does", async () => {
    const { s3, aws, download } = await start(BASE);
    s3.secrets.set("BASE", "hidden-base");
    const env = {
      AWS_PROFILE: "base",
      AWS_ROLE_ARN: ROLE,
      AWS_WEB_IDENTITY_TOKEN_FILE: "token",
      AWS_CONTAINER_CREDENTIALS_FULL_URI: `${aws.url}/task`,
      AWS_EC2_METADATA_DISABLED: "false",
    };
    expect([await download(env), aws.asked]).toEqual(["BASE", []]);
  });
});
