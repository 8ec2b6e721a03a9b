export { type ClamavOptions, clamav } from "./clamav.ts";
export { type MediaOptions, storeMedia, withScratch } from "./store-media.ts";
