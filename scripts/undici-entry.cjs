// What the program gets for undici's pool. Every transfer loads this, and the library does not, so V8 is tuned here.
// The flags come last, because setting one voids the code caches.

module.exports = require("undici/lib/dispatcher/pool.js");

const { setFlagsFromString } = require("node:v8");

// Optimising undici's WebAssembly parser takes 30 MB and longer than it ever saves, and Node waits for it before it exits.
setFlagsFromString("--no-wasm-dynamic-tiering --no-wasm-tier-up");

// V8 lets the heap grow to four times what is in use. That saves a small process time, and costs a large one too much.
const LARGE_PROCESS = 160 << 20;
const watch = setInterval(() => {
  if (process.memoryUsage.rss() < LARGE_PROCESS) return;
  setFlagsFromString("--heap-growing-percent=40");
  clearInterval(watch);
}, 100).unref();
