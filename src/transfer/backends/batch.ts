import { cached } from "../../base/async.js";
import { asLfsError, LfsError } from "../../base/errors.js";
import { settings } from "../../config/settings.js";
import { type BatchReply, parseBatchReply } from "../../formats/batch.js";
import type { Remote } from "../../remote/remote.js";
import { type ActionClient, verifyUpload } from "../adapters/actions.js";
import { agentAdapter } from "../adapters/agent.js";
import { basicAdapter } from "../adapters/basic.js";
import { multipartAdapter } from "../adapters/multipart.js";
import { tusAdapter } from "../adapters/tus.js";
import type { Adapter, Backend } from "../contract.js";
import { customAgents } from "./agents.js";

const OLDER_SERVERS = `Check that the repository exists and that your account can see it.
A server that predates the batch API needs \`git config lfs.batch false\`, or for Git Media, lfs.<url>.protocol=git-media.`;

/** The adapters to offer, in order of preference. */
function availableAdapters(remote: Remote, client: ActionClient): Map<string, () => Adapter> {
  const { config } = remote.context;
  const makers = new Map<string, () => Adapter>();
  if (!config.get(settings.basicTransfersOnly)) {
    for (const agent of customAgents(config, remote.direction)) {
      makers.set(agent.name, () => agentAdapter(remote, agent, (job) => verifyUpload(client, job)));
    }
    if (remote.direction === "upload") {
      if (config.get(settings.tusTransfers) && !makers.has("tus")) makers.set("tus", () => tusAdapter(client));
      if (!makers.has("multipart")) makers.set("multipart", () => multipartAdapter(client));
    }
  }
  return makers.set("basic", () => basicAdapter(client));
}

/** The batch API. `ref` is the branch on the remote that the objects belong to. */
export function batchBackend(remote: Remote, ref: string | undefined): Backend {
  const { context, api, direction } = remote;
  const makers = availableAdapters(remote, { context, follow: api.follow });
  const adapters = new Map<string, Adapter>();
  return {
    knowsRemote: true,
    async requestBatch(objects, signal) {
      context.trace(`tq: sending batch of size ${objects.length}`);
      const request = {
        operation: direction,
        objects,
        transfers: [...makers.keys()],
        ref: ref && { name: ref },
        hash_algo: "sha256",
      };
      let reply: BatchReply;
      try {
        const response = await api.sendJson("POST", "objects/batch", request, signal);
        reply = parseBatchReply(await api.readJson(response), direction, response.headers.date?.toString());
      } catch (error) {
        const failure = asLfsError(error, "batch response");
        const { status, message } = failure;
        throw status === 404 || status === 501
          ? new LfsError("server", message, { status, hint: OLDER_SERVERS })
          : failure;
      }
      const make = makers.get(reply.transfer);
      if (!make)
        throw new LfsError(
          "protocol",
          `batch response: the server chose the transfer adapter "${reply.transfer}", which was not offered`,
        );
      return { adapter: cached(adapters, reply.transfer, make), objects: reply.objects };
    },
    async close() {
      await Promise.all(Array.from(adapters.values(), (adapter) => adapter.close?.()));
    },
  };
}
