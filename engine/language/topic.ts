function wordsOf(text: string): string[] {
  return text === "" ? [] : text.split(".");
}

/**
 * An AMQP topic pattern: `*` is one word and `#` is any number of them. On a mismatch only the latest `#` takes
 * another word, so the time is at most the product of the two lengths.
 */
export function topicMatcher(pattern: string): (key: string) => boolean {
  const wanted = wordsOf(pattern);
  return (key) => {
    const words = wordsOf(key);
    let next = 0;
    let afterHash = -1;
    let hashEnd = 0;
    for (let at = 0; at < words.length; ) {
      const word = wanted[next];
      if (word === "#") {
        afterHash = ++next;
        hashEnd = at;
      } else if (word === "*" || word === words[at]) {
        next++;
        at++;
      } else if (afterHash >= 0) {
        next = afterHash;
        at = ++hashEnd;
      } else {
        return false;
      }
    }
    while (wanted[next] === "#") next++;
    return next === wanted.length;
  };
}
