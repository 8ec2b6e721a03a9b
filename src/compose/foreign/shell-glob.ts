/**
 * A pattern of `@cloudflare/shell` in the syntax of minimatch. There, two stars cross directories even beside other
 * text, as in `**.ts`, and a final slash means nothing.
 */
export function fromShellGlob(pattern: string): string {
  if (typeof pattern !== "string") return pattern;
  return pattern.replace(/(?<=[^/])\/+$/, "").replace(/\*{2,}/g, (stars, at: number, whole: string) => {
    const startsName = "/{,".includes(whole[at - 1] ?? "/");
    const endsName = "/},".includes(whole[at + stars.length] ?? "/");
    if (startsName) return endsName ? "**" : "**/*";
    return endsName ? "{*,*/**}" : "{*,*/**/*}";
  });
}
