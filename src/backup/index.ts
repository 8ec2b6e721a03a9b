export { type BackupStream, backup } from "./backup.ts";
export { restoreBackup } from "./restore.ts";
export { serveBackups } from "./served.ts";
