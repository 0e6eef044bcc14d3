import type { Config } from "../config/config.js";
import { settings } from "../config/settings.js";
import { type Endpoint, isLocal } from "./endpoint.js";

export const FILE_AGENT = "lfs-standalone-file";

/** The transfers that no custom agent can replace. */
const BUILT_IN = ["basic", "ssh"];

export function customAgentNames(config: Config): string[] {
  return config.names(settings.agentPath).filter((name) => {
    if (!BUILT_IN.includes(name)) return true;
    config.warnOnce(`warning: ignoring lfs.customtransfer.${name}, because a built-in transfer has that name`);
    return false;
  });
}

/** The agent that handles all transfers in place of a server, if one does. */
export function standaloneAgentFor(config: Config, endpoint: Endpoint | undefined): string | undefined {
  const name = config.get(settings.standaloneAgent, endpoint?.url);
  if (name && (name === FILE_AGENT || customAgentNames(config).includes(name))) return name;
  if (name)
    config.warnOnce(`warning: ignoring lfs.standalonetransferagent, because no custom agent is named "${name}"`);
  return endpoint && isLocal(endpoint) ? FILE_AGENT : undefined;
}
