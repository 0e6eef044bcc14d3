import { serveIndexing } from "../../src/transfer/delta/index-thread.js";

serveIndexing();
