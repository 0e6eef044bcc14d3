import { loadBundle } from "../src/base/code-cache.js";

const { main } = loadBundle(__dirname, "main", require) as typeof import("../src/cli/main.js");

// Output is written synchronously, so nothing is lost by not waiting for idle sockets and timers.
main(process.argv.slice(2)).then((code) => process.exit(code));
