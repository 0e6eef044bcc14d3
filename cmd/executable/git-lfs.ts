import { main } from "../../src/cli/main.js";
import { expectLongRun } from "../../src/platform/compiler.js";

setTimeout(expectLongRun, 100).unref();
// Output is written synchronously, so nothing is lost by not waiting for idle sockets and timers.
process.exit(await main(process.argv.slice(2)));
