#!/usr/bin/env node
// The program of the npm package. An old Node must get as far as the message, so little is imported here.
import { writeSync } from "node:fs";
import { needsRestart, restartWithSmallAddressSpace } from "../src/platform/address-space.js";
import { chunkLoader } from "../src/platform/code-cache.js";

const args = process.argv.slice(2);

// This is the newest of the functions that the program needs.
if (typeof process.getBuiltinModule !== "function") {
  writeSync(
    2,
    `git-lfs needs Node.js 20.18.1 or a later 20, or 22.3 or later, but ${process.execPath} is ${process.version}.\n` +
      "hint: Put a newer Node first on PATH, or install the git-lfs executable, which needs none.\n",
  );
  process.exitCode = 2;
} else if (needsRestart(args)) restartWithSmallAddressSpace();
else {
  const { main } = chunkLoader(__dirname, require)("./main.cjs") as typeof import("../src/cli/main.js");
  // Output is written synchronously, so nothing is lost by not waiting for idle sockets and timers.
  main(args).then((code) => process.exit(code));
}
