import fc from "fast-check";
import { expect, test } from "vitest";
import { pathWriter } from "./assign.ts";
import { Message } from "./message.ts";

const withField = (text, value) => pathWriter("data.added")(Message.received(text, "json"), value);

test("a field added to compact JSON leaves the rest as it was spelt, and raw as it came", () => {
  const message = withField('{"price":1.10,"id":9007199254740993}', 'a"\n');
  expect(message.withVars({ a: 1 }).encode("raw")).toBe('{"price":1.10,"id":9007199254740993,"added":"a\\"\\n"}');
  expect(message.raw).toBe('{"price":1.10,"id":9007199254740993}');
  expect(withField('{"a": 1}', 2).encode("json")).toBe('{"a":1,"added":2}');
});

test("after any writes, what is sent decodes to the message's data", () => {
  const key = fc.constantFrom("a", "b", "__proto__", "7", 'q":', "é");
  const value = fc.oneof(fc.string(), fc.integer(), fc.constantFrom(true, null, undefined, 2n ** 60n, Number.NaN, [1]));
  const start = fc.dictionary(key, fc.integer());
  const property = fc.property(start, fc.nat(1), fc.array(fc.tuple(key, value)), (data, indent, writes) => {
    const received = Message.received(JSON.stringify(data, undefined, indent), "json");
    const message = writes.reduce(
      (before, [name, item]) => pathWriter(`data[${JSON.stringify(name)}]`)(before, item),
      received,
    );
    const decoded = (sent) => Object.entries(Message.received(sent.encode("json"), "json").data);
    expect(decoded(message)).toEqual(decoded(Message.of(message.data, "json")));
  });
  fc.assert(property, { seed: 5, numRuns: 500 });
});
