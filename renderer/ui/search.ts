export interface Findable {
  label: string;
  hint?: string;
  keywords?: readonly string[];
}

/** Lower is better: the whole label, its start, the start of a word in it, a keyword, then anywhere. */
function rank({ label, hint = "", keywords = [] }: Findable, word: string): number {
  const [name, more] = [label.toLowerCase(), keywords.map((keyword) => keyword.toLowerCase())];
  const tests = [
    name === word,
    name.startsWith(word),
    name.replace("(", "").includes(` ${word}`),
    more.includes(word),
    name.includes(word),
    more.some((keyword) => keyword.includes(word)),
    hint.toLowerCase().includes(word),
  ];
  return tests.includes(true) ? tests.indexOf(true) : Infinity;
}

/** A query that is an item's whole label, or of several words and one of its keywords, beats all others. */
function phraseRank({ label, keywords = [] }: Findable, words: readonly string[]): number | undefined {
  const phrase = words.join(" ");
  if (label.toLowerCase() === phrase) return -2;
  return words.length > 1 && keywords.includes(phrase) ? -1 : undefined;
}

/** The items that have every word of the query, best first and otherwise in their order. */
export function search<T extends Findable>(items: readonly T[], query: string): T[] {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  return items
    .map((item) => ({ item, rank: phraseRank(item, words) ?? words.reduce((sum, word) => sum + rank(item, word), 0) }))
    .filter(({ rank }) => rank < Infinity)
    .sort((a, b) => a.rank - b.rank)
    .map(({ item }) => item);
}
