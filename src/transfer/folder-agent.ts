import { chmodSync, constants, copyFileSync } from "node:fs";
import { ByteReader } from "../base/byte-reader.js";
import { asLfsError, LfsError } from "../base/errors.js";
import { fsPath } from "../base/names.js";
import { asNumber, asRecord, asString, type JsonRecord, tryParseJson } from "../formats/json.js";
import { removeIfPresent } from "../platform/files.js";
import { findEndpoint } from "../remote/discovery.js";
import { isLocal } from "../remote/endpoint.js";
import type { Repository } from "../repository/repository.js";
import { AGENT_LINE_LIMIT } from "./adapters/agent.js";
import { FolderRemote } from "./folder-remote.js";

/** The agent's side of the custom transfer protocol, for a remote that is a folder. */
export async function serveFolder(
  repository: Repository,
  input: AsyncIterable<Buffer>,
  reply: (message: object) => void,
): Promise<void> {
  const requests = new ByteReader(input, "Git LFS");
  const mode = 0o666 & ~process.umask();
  let folder: FolderRemote | undefined;

  const answer = async ({ event, ...request }: JsonRecord): Promise<object> => {
    if (event === "init") {
      // This client says where the folder is. The protocol itself gives only the remote's name.
      const url = asString(request.endpoint);
      const direction = request.operation === "upload" ? "upload" : "download";
      const endpoint = url ? { url } : findEndpoint(repository, asString(request.remote) ?? "origin", direction);
      if (!endpoint || !isLocal(endpoint)) throw new LfsError("config", "no valid file:// URLs found");
      folder = await FolderRemote.open(repository, endpoint);
      return {};
    }
    if (!folder || (event !== "upload" && event !== "download"))
      throw new LfsError("protocol", `unexpected event ${JSON.stringify(event)}`);
    const object = { oid: asString(request.oid) ?? "", size: asNumber(request.size) ?? 0 };
    if (event === "upload") return folder.receive(object, asString(request.path) ?? "").then(() => ({}));
    const source = folder.find(object);
    if (!source) throw new LfsError("object-missing", `remote missing object ${object.oid}`);
    const path = repository.store.temporaryPath();
    try {
      copyFileSync(fsPath(source), fsPath(path), constants.COPYFILE_FICLONE);
      // A copy has the permissions of its source.
      chmodSync(fsPath(path), mode);
    } catch (error) {
      removeIfPresent(path);
      throw error;
    }
    return { path };
  };

  for (let line = await requests.line(AGENT_LINE_LIMIT); line; line = await requests.line(AGENT_LINE_LIMIT)) {
    const request = asRecord(tryParseJson(line.toString()));
    if (!request)
      throw new LfsError("protocol", "the input is not a line of JSON", {
        hint: "This command is run by Git LFS itself.",
      });
    if (request.event === "terminate") return;
    const result = await answer(request).catch((error) => {
      const { code, message } = asLfsError(error);
      return { error: { code: code === "object-missing" ? 404 : 2, message } };
    });
    reply(request.event === "init" ? result : { event: "complete", oid: request.oid, ...result });
  }
}
