export { broadcastChanges } from "./broadcast.ts";
export { refuseCrossSite } from "./cross-site.ts";
export { createLinks, type Links } from "./download-links.ts";
export { createFileRoutes, type FileRoutesOptions } from "./routes.ts";
