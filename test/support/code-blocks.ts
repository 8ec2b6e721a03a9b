/** The fenced blocks of a Markdown page, in order. `file` is set when the sentence before one ends "`name`:". */
export function codeBlocks(markdown) {
  const blocks = markdown.matchAll(/(?:`([^`\s]+)`:\s+)?^```(\w+)\r?\n(.*?)^```/gms);
  return Array.from(blocks, ([, file, language, code]) => ({ file, language, code }));
}
