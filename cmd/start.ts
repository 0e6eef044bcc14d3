import { chunkLoader } from "../src/platform/code-cache.js";

// The launcher has hidden this from Node's start-up.
if (process.env.GIT_LFS_TS_CA_CERTS) {
  process.env.NODE_EXTRA_CA_CERTS = process.env.GIT_LFS_TS_CA_CERTS;
  delete process.env.GIT_LFS_TS_CA_CERTS;
}

// The launcher puts this first when it has asked Git some questions, whose answers come on descriptor 3.
const answered = process.argv[2] === "--answers";
const { main } = chunkLoader(__dirname, require)("./main.cjs") as typeof import("../src/cli/main.js");

// Output is written synchronously, so nothing is lost by not waiting for idle sockets and timers.
main(process.argv.slice(answered ? 3 : 2), answered ? 3 : undefined).then((code) => process.exit(code));
