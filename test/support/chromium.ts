import { execFileSync } from "node:child_process";
import { chromium } from "playwright-core";

/** The system's Chromium: the one that `CHROMIUM` names, or the one on the path. */
export function launchChromium() {
  const executablePath =
    process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim();
  return chromium.launch({ executablePath });
}
