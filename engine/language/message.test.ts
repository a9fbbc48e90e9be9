import fc from "fast-check";
import { expect, test } from "vitest";
import { decode } from "./formats.ts";
import { parseJson, stringifyJson } from "./json.ts";
import { Message } from "./message.ts";

test("JSON keeps every integer's digits", () => {
  const big = fc.bigInt({ min: 2n ** 53n }).chain((n) => fc.constantFrom(n, -n));
  const tricky = fc.constantFrom(
    "\\",
    '\\"',
    "9007199254740993",
    '"9007199254740993',
    "[[{",
    0.12345678901234568,
    2 ** 53 - 1,
  );
  const values = [big, tricky, fc.string(), fc.integer(), fc.constantFrom(null, true)];
  const property = fc.property(
    fc.anything({ values, key: fc.oneof(fc.string(), fc.constant("__proto__")) }),
    (value) => {
      expect(parseJson(stringifyJson(value, 1))).toEqual(value);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 500 });
  expect(stringifyJson(parseJson('{"id":-9007199254740993,"x":12345678901234567e-16}'))).toBe(
    '{"id":-9007199254740993,"x":1.2345678901234567}',
  );
});

test.each([
  ["a BOM", Buffer.from('\ufeff{"a":"é"}\r\n')],
  ["a BOM, as text", '\ufeff{"a":"é"}'],
  ["UTF-16", Buffer.from('\ufeff{"a":"é"}', "utf16le")],
  ["big-endian UTF-16", Buffer.from('\ufeff{"a":"é"}', "utf16le").swap16()],
])("JSON is read with %s", (_name, body) => expect(decode(body, "json")).toEqual({ a: "é" }));

test.each(
  [
    ['{"a":1\n "b":2}', "a comma is expected at line 2, column 2"],
    ['{"a":', "a value is expected at line 1, column 6"],
    ["hello", "unexpected text at line 1, column 1"],
    [" ", "it is empty"],
    [Buffer.from([0x22, 0xe9, 0x22]), "it is not UTF-8 text"],
    [`${"[".repeat(201)}${"]".repeat(201)}`, "it is nested more than 200 levels deep"],
    ["[".repeat(5_000_000), "it is nested more than 200 levels deep"],
    ["9".repeat(5000), "an integer has more than 4096 digits"],
  ].map((row) => row.reverse()),
)("bad JSON: %s", (reason, body) => {
  expect(() => decode(body, "json")).toThrow(`The message is not JSON: ${reason}.`);
});

test("200 levels are allowed, and brackets in strings do not count", () => {
  const text = `${"[".repeat(200)}"\\"[[["${"]".repeat(200)}`;
  expect(stringifyJson(decode(text, "json"))).toBe(text);
});

test("a value that unfolds without end is refused", () => {
  let value = [];
  for (let level = 0; level < 60; level++) value = [value, value];
  expect(() => stringifyJson(value)).toThrow("parts");
});

test("unchanged content leaves as it came", () => {
  const bytes = Buffer.from('{ "a" : 1.0 }');
  const message = Message.received(bytes, "json");
  expect(message.data).toEqual({ a: 1 });
  expect(message.withHeaders({ b: 1 }).encode("json")).toBe(bytes);
  expect(message.withData({ a: 2 }).raw).toBe('{ "a" : 1.0 }');
});

test.each([
  [Message.received('{ "a" : 1 }', "raw"), "json", '{ "a" : 1 }'],
  [Message.received('say "hi"', "raw"), "json", '"say \\"hi\\""'],
  [Message.received(Buffer.from([0xff]), "raw"), "json", '"/w=="'],
  [Message.of("1", "raw"), "json", '"1"'],
  [Message.of({ a: 1n, b: Buffer.from("hi") }, "raw"), "raw", '{"a":1,"b":"aGk="}'],
  [Message.of("text", "json"), "raw", "text"],
])("encodes across formats (%#)", (message, format, body) => expect(message.encode(format)).toBe(body));
