export { deepAgentsBackend } from "./backend.ts";
