import { writeFileSync } from "node:fs";
import { loadDeclarations, REFERENCE, referenceOf } from "./reference.js";

writeFileSync(REFERENCE, referenceOf(loadDeclarations()));
