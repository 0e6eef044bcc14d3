import { serveWrites } from "../../src/store/write-thread.js";

serveWrites();
