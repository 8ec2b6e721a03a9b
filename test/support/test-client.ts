import { createClient } from "../../dist/web/client/index.js";

/**
 * A client for arranging and checking. It keeps no connection open: on a busy machine, a write after a pause can meet
 * one that the server is just closing, and a write is never sent twice.
 */
export const testClient = (url) => createClient({ url, headers: { connection: "close" } });
