// What the executable gets for `import("undici")`. The whole package takes twice as long to load as its pool.
export { default as Pool } from "undici/lib/dispatcher/pool.js";
