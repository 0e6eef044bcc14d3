import { LfsError } from "../../base/errors.js";
import type { Config } from "../../config/config.js";
import { settings } from "../../config/settings.js";
import type { Direction } from "../../formats/batch.js";
import { shellCommand, shellQuote } from "../../platform/programs.js";
import { ownProgram } from "../../platform/this-program.js";
import { customAgentNames, FILE_AGENT } from "../../remote/agent-names.js";
import type { Remote } from "../../remote/remote.js";
import { type AgentDefinition, agentAdapter } from "../adapters/agent.js";
import { type Backend, backendWithoutBatches, NO_ACTION } from "../contract.js";
import { FolderRemote } from "../folder-remote.js";

export function customAgents(config: Config, direction: Direction): AgentDefinition[] {
  return customAgentNames(config)
    .filter((name) => [direction, "both"].includes(config.get(settings.agentDirection, name)))
    .map((name) => {
      const path = config.getPath(settings.agentPath, name) ?? "";
      const argv = shellCommand(`exec ${shellQuote(path)} ${config.get(settings.agentArgs, name)}`);
      return { name, label: path, argv, concurrent: config.get(settings.agentConcurrent, name) };
    });
}

/**
 * A `file://` remote. What it has is looked up here. The copying is left to `git-lfs standalone-file`, so that it runs
 * on another core than the hashing and the checkout do.
 */
async function folderBackend(remote: Remote): Promise<Backend> {
  const folder = await FolderRemote.open(remote.context, remote.endpoint);
  const adapter = agentAdapter(remote, {
    name: FILE_AGENT,
    label: "git-lfs",
    argv: ownProgram("standalone-file"),
    extras: { endpoint: remote.endpoint.url },
    concurrent: false,
  });
  const uploads = new Set<string>();
  return {
    knowsRemote: true,
    async requestBatch(objects) {
      const answers = [];
      for (const object of objects) {
        const { oid } = object;
        if (remote.direction === "upload") {
          uploads.add(oid);
          answers.push({ oid, action: (await folder.has(object)) ? undefined : NO_ACTION });
        } else if (folder.find(object)) answers.push({ oid, action: NO_ACTION });
        else answers.push({ oid, error: { code: 404, message: `remote missing object ${oid}` } });
      }
      return { adapter, objects: answers };
    },
    async close() {
      await adapter.close?.();
      // The disk may be unplugged as soon as the push has ended.
      await folder.flush(uploads);
    },
  };
}

export async function agentBackend(remote: Remote, name: string): Promise<Backend> {
  const definition = customAgents(remote.context.config, remote.direction).find((agent) => agent.name === name);
  if (definition) return backendWithoutBatches(agentAdapter(remote, definition));
  if (name === FILE_AGENT) return folderBackend(remote);
  throw new LfsError("config", `the standalone transfer agent "${name}" is not set up for ${remote.direction}s`, {
    hint: `Set lfs.customtransfer.${name}.direction to both, or unset lfs.standalonetransferagent.`,
  });
}
