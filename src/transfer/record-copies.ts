import { FILE_AGENT } from "../remote/agent-names.js";
import type { Remote } from "../remote/remote.js";
import type { CopyLocation } from "../store/remote-copies.js";
import type { Store } from "../store/store.js";

/** How the store's record of copies names this remote. */
export function locationOf(remote: Remote): CopyLocation {
  return remote.standaloneAgent === FILE_AGENT ? `file://${remote.endpoint.url.slice("file://".length)}` : "server";
}

/** Notes that the remote has these objects, which lets a later prune delete them without asking it. */
export async function recordOnRemote(store: Store, remote: Remote, oids: readonly string[]): Promise<void> {
  if (oids.length > 0) await store.copies?.add(locationOf(remote), oids);
}
