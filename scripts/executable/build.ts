import { compile } from "./compile.js";
import { thisMachine } from "./targets.js";

console.log(`Wrote ${compile(thisMachine(), "release").path}`);
