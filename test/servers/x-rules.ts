/** The part of X's rule language that the local server understands: words, "phrases", -negations and from:. */

export interface Subject {
  text: string;
  authorId: string;
  username: string;
}

interface Term {
  negated: boolean;
  quoted: boolean;
  text: string;
}

function termsOf(rule: string): Term[] {
  return [...rule.matchAll(/(-?)(?:"((?:[^"\\]|\\.)*)"|(\S+))/g)].map(([, minus, quoted, word]) => ({
    negated: minus === "-",
    quoted: quoted !== undefined,
    text: quoted?.replace(/\\(.)/g, "$1") ?? word ?? "",
  }));
}

function words(text: string, pattern = /[#@$]?[\p{L}\p{M}\p{N}_]+/gu): string[] {
  return text.toLowerCase().match(pattern) ?? [];
}

export function whyInvalid(rule: string): string | undefined {
  const terms = termsOf(rule);
  if (rule.length > 1024) return "The rule is longer than 1024 characters.";
  if (terms.every(({ negated }) => negated)) return "A rule must have a term that is not negated.";
  const odd = terms.find(({ quoted, text }) => !quoted && !/^(from:\w+|[#@$]?[\p{L}\p{M}\p{N}_]+)$/u.test(text));
  if (odd) return `${odd.text} is not an operator.`;
  return terms.some(({ text }) => words(text).length === 0) ? "A term has no word." : undefined;
}

export function matches(rule: string, { text, authorId, username }: Subject): boolean {
  const marked = words(text).join(" ");
  const bare = words(text, /[\p{L}\p{M}\p{N}_]+/gu).join(" ");
  return termsOf(rule).every((term) => {
    const from = term.quoted ? undefined : /^from:(\w+)$/.exec(term.text)?.[1];
    const found = from
      ? from === authorId || from.toLowerCase() === username.toLowerCase()
      : [marked, bare].some((all) => ` ${all} `.includes(` ${words(term.text).join(" ")} `));
    return found !== term.negated;
  });
}
