import { loadBundle } from "../src/base/code-cache.js";

// The launcher puts this first when it has asked Git some questions, whose answers come on descriptor 3.
const answered = process.argv[2] === "--answers";
const argv = process.argv.slice(answered ? 3 : 2);
const cache = argv[0] === "filter-process" ? "filter" : "main";
const { main } = loadBundle(__dirname, "main", require, cache) as typeof import("../src/cli/main.js");

// Output is written synchronously, so nothing is lost by not waiting for idle sockets and timers.
main(argv, answered ? 3 : undefined).then((code) => process.exit(code));
