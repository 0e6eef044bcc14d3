import { createServer, type IncomingHttpHeaders, type ServerResponse } from "node:http";
import { listen } from "./network.js";
import type { S3Server } from "./s3-server.js";

export interface Asked {
  /** STS's action, or else the path. */
  action: string;
  /** From the query and the body. */
  fields: Record<string, string>;
  headers: IncomingHttpHeaders;
}

/** STS, single sign-on and both metadata services on loopback. The bucket accepts the keys that they issue. */
export class AwsServices {
  url = "";
  readonly asked: Asked[] = [];
  /** Returning true means that it has dealt with the request. */
  intercept: (asked: Asked, response: ServerResponse) => unknown = () => false;

  constructor(readonly s3: S3Server) {}

  static async start(s3: S3Server) {
    const aws = new AwsServices(s3);
    const server = createServer(async (request, response) => {
      const { pathname, searchParams } = new URL(request.url, aws.url);
      const body = String(Buffer.concat(await request.toArray()));
      const inBody = body.startsWith("{") ? JSON.parse(body) : Object.fromEntries(new URLSearchParams(body));
      const fields = { ...Object.fromEntries(searchParams), ...inBody };
      const asked = { action: fields.Action ?? pathname, fields, headers: request.headers };
      aws.asked.push(asked);
      if (aws.intercept(asked, response) !== true) response.end(aws.#answer(asked.action));
    });
    aws.url = `http://${await listen(server)}`;
    return aws;
  }

  /** Leads every service here, so that no test can reach a real one. */
  get env() {
    return {
      AWS_ENDPOINT_URL: this.url,
      AWS_ENDPOINT_URL_S3: this.s3.url,
      AWS_EC2_METADATA_SERVICE_ENDPOINT: this.url,
    };
  }

  get actions() {
    return this.asked.map(({ action }) => action);
  }

  #answer(action: string) {
    if (action === "/token") return JSON.stringify({ accessToken: "hidden-renewed", expiresIn: 3600 });
    if (action === "/latest/api/token") return "hidden-instance";
    if (action.endsWith("/security-credentials/")) return "builder";

    // Each is numbered by the request that it answers.
    const [id, secret, token] = ["KEY", "hidden-secret", "hidden-session"].map((name) => name + this.asked.length);
    const expiry = new Date(Date.now() + 3_600_000);
    this.s3.secrets.set(id, secret);
    if (action === "/federation/credentials") {
      const keys = { accessKeyId: id, secretAccessKey: secret, sessionToken: token, expiration: +expiry };
      return JSON.stringify({ roleCredentials: keys });
    }
    if (action.startsWith("/"))
      return JSON.stringify({ AccessKeyId: id, SecretAccessKey: secret, Token: token, Expiration: expiry });
    return `<${action}Response><${action}Result><Credentials>
      <AccessKeyId>${id}</AccessKeyId><SecretAccessKey>${secret}</SecretAccessKey>
      <SessionToken>${token}</SessionToken><Expiration>${expiry.toISOString()}</Expiration>
    </Credentials></${action}Result></${action}Response>`;
  }
}
