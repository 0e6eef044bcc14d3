import { chunkLoader } from "../src/base/code-cache.js";

const load = chunkLoader(__dirname, require);
(load("./downloads-for-filter.cjs") as typeof import("../src/filter/download-thread.js")).serveDownloads();
