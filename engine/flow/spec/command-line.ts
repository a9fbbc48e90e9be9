/** Writes a command so that a reader sees every character of it, and where each argument ends. */

/** Controls, spaces other than the plain one, and whatever else draws nothing or changes how its neighbours are drawn. */
const INVISIBLE = /((?! )[\p{C}\p{Z}\p{M}\p{Default_Ignorable_Code_Point}\u2800])/u;
const NAMED: Readonly<Record<string, string>> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

function escapeOf(character: string): string {
  const hex = (character.codePointAt(0) as number).toString(16);
  return NAMED[character] ?? (hex.length > 4 ? `\\u{${hex}}` : `\\u${hex.padStart(4, "0")}`);
}

/** The text in pieces. Each odd one is the escape of an invisible character. */
export function visiblePieces(text: string): string[] {
  return text.split(INVISIBLE).map((piece, index) => (index % 2 === 1 ? escapeOf(piece) : piece));
}

export function quotedWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `"${visiblePieces(word.replace(/["\\]/g, "\\$&")).join("")}"`;
}

export function commandLine(words: readonly string[]): string {
  return words.map(quotedWord).join(" ");
}
