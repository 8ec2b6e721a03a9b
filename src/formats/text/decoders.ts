/** The decoder's own name for an encoding, or `undefined` if there is no such decoder. */
export function canonicalEncoding(label: string): string | undefined {
  const known = label
    .replace(/^cp(?=125\d$|874$)/i, "windows-")
    .replace(/^cp932$/i, "shift_jis")
    .replace(/^cp936$/i, "gbk")
    .replace(/^cp949$/i, "euc-kr");
  try {
    return new TextDecoder(known).encoding;
  } catch {
    return undefined;
  }
}

/** Whether every byte is valid in the encoding. With `isWhole` false, they may stop in the middle of a character. */
export function decodes(bytes: Uint8Array, encoding: string, isWhole = true): boolean {
  try {
    new TextDecoder(encoding, { fatal: true, ignoreBOM: true }).decode(bytes, { stream: !isWhole });
    return true;
  } catch {
    return false;
  }
}
