import { chunkLoader } from "../src/platform/code-cache.js";

const load = chunkLoader(__dirname, require);
(load("./downloads-for-filter.cjs") as typeof import("../src/transfer/on-demand/download-thread.js")).serveDownloads();
