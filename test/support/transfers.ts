import { randomBytes } from "node:crypto";
import { relative } from "node:path";
import { fetch, openRepository, push, type TransferError } from "../../src/index.js";
import { LfsServer } from "./lfs-server.js";
import { type Folder, oidOf, pointerOf, Sandbox } from "./sandbox.js";

/** A repository whose commit points to `0.bin`, `1.bin` and so on, driven through the library. Its store is empty. */
export async function transfers(...sizes: number[]) {
  const box = new Sandbox({ installed: false });
  const server = await LfsServer.start();
  const work = box.at("work");
  const contents = sizes.map((size) => randomBytes(size));
  for (const [i, content] of contents.entries()) work.write(`${i}.bin`, pointerOf(content));
  await work.sh(`git init -q; git remote add origin ${server.url}/repo; git add .; git commit -qm pointers`);

  const warnings: string[] = [];
  const open = (folder: Folder) => openRepository(folder.dir, { env: work.env, onWarning: (w) => warnings.push(w) });
  const config = {};
  /** Sets values through the environment, which costs no process. Undefined removes one. */
  const configure = (values: Record<string, string | number | boolean | undefined>) => {
    const entries = Object.entries(Object.assign(config, values)).filter(([, value]) => value !== undefined);
    work.env.GIT_CONFIG_COUNT = String(entries.length);
    for (const [i, [key, value]] of entries.entries()) {
      work.env[`GIT_CONFIG_KEY_${i}`] = key;
      work.env[`GIT_CONFIG_VALUE_${i}`] = String(value);
    }
  };
  configure({ "lfs.url": server.url, "lfs.locksverify": false });
  return {
    box,
    server,
    work,
    contents,
    warnings,
    configure,
    storeLocally() {
      for (const content of contents) work.write(relative(work.dir, work.objectPath(content)), content);
    },
    storeOnServer() {
      for (const content of contents) server.objects.set(oidOf(content), content);
    },
    hasAll: () =>
      contents.every((content) => work.stores(content) && work.read(work.objectPath(content)).equals(content)),
    fetch: async (options = {}) => fetch(await open(work), options),
    push: async (options = {}) => push(await open(work), { all: true, ...options }),
  };
}

export type Transfers = Awaited<ReturnType<typeof transfers>>;

export async function downloading(...sizes: number[]) {
  const t = await transfers(...sizes);
  t.storeOnServer();
  return t;
}

export async function uploading(...sizes: number[]) {
  const t = await transfers(...sizes);
  t.storeLocally();
  return t;
}

export function failureOf(operation: Promise<unknown>): Promise<TransferError> {
  return operation.then(
    () => Promise.reject(new Error("the operation succeeded")),
    (error) => error,
  );
}

/** Lets `edit` change each action in the server's batch replies. */
export function editActions(server: LfsServer, edit: (action, object) => unknown, transfer = "basic") {
  server.editBatch = (reply, request) => {
    if (request.transfers.includes(transfer)) reply.transfer = transfer;
    for (const object of reply.objects) if (object.actions) edit(object.actions[request.operation], object);
  };
}
