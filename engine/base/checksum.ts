/** SQLite checks the structure of its file, and not what is inside a value. This is FNV-1a. */
export function checksum(bytes: Uint8Array): number {
  let sum = 0x811c9dc5 | 0;
  for (let at = 0; at < bytes.length; at++) sum = Math.imul(sum ^ (bytes[at] as number), 0x01000193);
  return sum;
}
