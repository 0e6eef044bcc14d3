import { main } from "../../src/cli/main.js";

// Output is written synchronously, so nothing is lost by not waiting for idle sockets and timers.
process.exit(await main(process.argv.slice(2)));
