import { invalid } from "../../../fs/errors.ts";

/** Output never goes to a terminal, so `--color=auto` means none. */
export const NO_COLOR = { color: "color|colour=?" };

export function refuseColor({ color = [] }: { color?: string[] | undefined }): void {
  if (color.at(-1) === "always") throw invalid("unsupported option --color=always");
}
