export { mergeContent } from "./merge-driver.js";
