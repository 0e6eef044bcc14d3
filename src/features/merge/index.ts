// `git lfs merge-driver`: merging the content behind pointers.
export { mergeContent } from "./merge-driver.js";
