import { main } from "../../src/cli/main.js";
import { expectLongRun } from "../../src/platform/long-runs.js";

const args = process.argv.slice(2);

// The first timer costs a millisecond. The filter notices by itself when it has much to do, and these hooks never have.
if (!/^(filter-process|post-)/.test(args[0] ?? "")) setTimeout(expectLongRun, 100).unref();
// Output is written synchronously, so nothing is lost by not waiting for idle sockets and timers.
process.exit(await main(args));
