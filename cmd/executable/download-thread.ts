import { serveDownloads } from "../../src/transfer/on-demand/download-thread.js";

serveDownloads();
