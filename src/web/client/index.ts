export { WorkspaceError } from "../../fs/errors.ts";
export { type Client, type ClientOptions, createClient } from "./client.ts";
export { createMirror, type Mirror, type MirrorOptions } from "./mirror.ts";
