import fc from "fast-check";
import { expect, test } from "vitest";
import { compiled } from "../../../test/support/language.ts";
import { Message } from "../message.ts";
import { engineFor } from "../pattern.ts";
import { linearMatcher } from "./index.ts";

test.each([
  ["A14", "i", "native"],
  ["^(?:GET|PUT) /\\d{3}$", "", "native"],
  ["a.*b", "", "regex"],
  ["\\s+$", "", "regex"],
  ["(a|a){30}b", "", "regex"],
  [`${"a?".repeat(30)}b`, "", "regex"],
  ["^error.*$", "m", "regex"],
  ["^a+\\r$", "m", "sandbox"],
  ["(a)\\1", "", "sandbox"],
  ["(?<!a)b", "", "sandbox"],
  ["(a{100}){100}", "", "sandbox"],
])("/%s/%s goes to the %s engine", (source, flags, engine) => expect(engineFor(source, flags)).toBe(engine));

test("the linear engine agrees with JavaScript", () => {
  const character = fc.constantFrom(
    ...String.raw`a b K k é ſ 😀 . \. \d \W \s \S \n \x61 \u00e9 \u{61} \p{L} \cJ \0 \/ [ab] [^a] [] [^] [\w-] [\]\b] [😀] \ud83d { ] -`.split(
      " ",
    ),
  );
  const repeat = fc.constantFrom("", "", "*", "+", "?", "*?", "{2}", "{0}", "{1,}", "{0,2}");
  const { pattern } = fc.letrec((tie) => {
    const group = fc
      .tuple(fc.constantFrom("(", "(?:", "(?<n>"), tie("pattern"))
      .map(([open, inner]) => `${open}${inner})`);
    const repeated = fc.tuple(fc.oneof({ maxDepth: 2 }, { weight: 4, arbitrary: character }, group), repeat);
    const item = fc.oneof(
      { weight: 4, arbitrary: repeated.map((parts) => parts.join("")) },
      fc.constantFrom("^", "$", "\\b", "\\B", "|"),
    );
    return { pattern: fc.array(item, { minLength: 1, maxLength: 4 }).map((items) => items.join("")) };
  });
  const text = fc.string({ unit: fc.constantFrom(..."aabkKséÉ😀1. \n\r\u00a0\u212a{]"), maxLength: 5 });
  const flags = fc.constantFrom("", "i", "m", "s", "ms", "u", "iu");
  const property = fc.property(
    pattern,
    flags,
    fc.array(text, { minLength: 20, maxLength: 20 }),
    (source, flags, texts) => {
      let native: RegExp;
      try {
        native = new RegExp(source, flags);
      } catch {
        return fc.pre(false);
      }
      fc.pre(engineFor(source, flags) !== "sandbox");
      // Against the standard, V8 finds \B between the halves of a surrogate pair.
      fc.pre(!(flags.includes("u") && source.includes("\\B")));
      expect(texts.map(linearMatcher(source, flags))).toEqual(texts.map((one) => native.test(one)));
    },
  );
  fc.assert(property, { seed: 1, numRuns: Number(process.env.PROPERTY_RUNS ?? 250) });
});

test("hostile text gets an answer, or fails where the pattern needs backtracking", async () => {
  const [linear, backtracking] = await compiled((language) =>
    ["^(a+)+$", "^(a+)+\\1$"].map((matches) => language.condition({ data: { matches } }).test),
  );
  const hostile = Message.received(`${"a".repeat(100_000)}!`, "raw");
  expect(linear(hostile)).toBe(false);
  expect(() => backtracking(hostile)).toThrow("The regex ran for more than 1 s");
  expect([linear, backtracking].map((holds) => holds(Message.received("aa", "raw")))).toEqual([true, true]);
});
