export { type ClamavOptions, clamav } from "./clamav.ts";
export { withScratch } from "./scratch.ts";
export { type MediaOptions, storeMedia } from "./store-media.ts";
