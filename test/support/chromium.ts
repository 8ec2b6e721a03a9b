import { chromium } from "playwright-core";
import { pathOfProgram } from "./installed.ts";

/** The system's Chromium: the one that `CHROMIUM` names, or the one on the path. */
export const launchChromium = () => chromium.launch({ executablePath: pathOfProgram("chromium") });
