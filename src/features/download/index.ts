export { type CheckoutOptions, type CheckoutResult, checkout } from "./checkout.js";
export { checkoutSide } from "./checkout-side.js";
export { type FetchedFile, type FetchOptions, type FetchResult, fetch } from "./fetch.js";
export { type GetOptions, type GetResult, getFiles } from "./get.js";
export { type PullOptions, type PullResult, pull } from "./pull.js";
