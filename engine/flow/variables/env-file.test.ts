import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeText } from "../../base/encoding.ts";
import { LITERAL_VALUES, markedSecrets, parseEnvFile, writeEnvFile } from "./env-file.ts";

const pieces = [..."ab1 \t\n\r\\\"'`#=$n{}é😀\u00a0\u2028\ufeff", " # ", "export ", "=======", LITERAL_VALUES];
const text = fc.string({ unit: fc.constantFrom(...pieces), maxLength: 8 });
const lines = fc.uniqueArray(
  fc.record(
    {
      name: fc.constantFrom("A", "b_1", "_", "export", "constructor"),
      value: fc.oneof(text, fc.stringMatching(/^[\w:/#"$ ]{0,9}$/)),
      secret: fc.boolean(),
    },
    { requiredKeys: ["name"] },
  ),
  { selector: ({ name }) => name },
);

test("a written file reads back exactly, with no warning, and with its secrets empty and marked", () => {
  fc.assert(
    fc.property(lines, text, (given, comment) => {
      const file = decodeText(Buffer.from(writeEnvFile(given, [`The environment ${comment}.`])));
      const warnings = [];
      const expected = given.flatMap(({ name, value, secret }) =>
        secret ? [[name, ""]] : value === undefined ? [] : [[name, value]],
      );
      expect(Object.entries(parseEnvFile(file, (problem) => warnings.push(problem)))).toEqual(expected);
      expect(warnings).toEqual([]);
      expect(markedSecrets(file)).toEqual(given.filter(({ secret }) => secret).map(({ name }) => name));
    }),
    { seed: 16, numRuns: 400 },
  );
});

test("it is literal, as Docker reads it, unless a value needs quotes", () => {
  const url = { name: "URL", value: 'http://a/#b?c="$d"' };
  expect(writeEnvFile([url, { name: "KEY", value: " hunter2", secret: true }]).split("\n")).toEqual([
    LITERAL_VALUES,
    "",
    `URL=${url.value}`,
    "",
    "# Secret: left out. Fill it in.",
    "KEY=",
    "",
  ]);
  expect(writeEnvFile([{ name: "TEXT", value: "a\nb" }])).toBe('TEXT="a\\nb"\n');
});
