import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, it } from "vitest";
import { Message } from "../language/message.ts";
import { declared } from "../streams/declared.ts";
import { fromRecord, toRecord } from "./message-record.ts";

const again = (message) => fromRecord(toRecord(message));
const bytes = fc.uint8Array().map((array) => Buffer.from(array));
const text = fc.oneof(
  fc.string({ unit: "binary" }),
  fc.constantFrom("\ud800", "a\0\nb", "\ufeff1", '{"$":["bigint","1"]}'),
);
const key = fc.oneof(fc.string(), fc.constantFrom("$", "__proto__"));
const { value, fields } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(text, fc.double(), fc.integer(), fc.bigInt(), fc.constantFrom(null, true, undefined), bytes),
    fc.array(tie("value"), { maxLength: 3 }),
    tie("fields"),
  ),
  fields: fc.dictionary(key, tie("value"), { noNullPrototype: true, maxKeys: 3 }),
}));
const SEEDED = { seed: 1, numRuns: 500 };

it("gives back any content byte for byte, with its headers and vars", () => {
  fc.assert(
    fc.property(fc.oneof(text, bytes), fields, fields, (body, headers, vars) => {
      const back = again(Message.received(body, "json", headers).withVars(vars));
      expect([back.encode("json"), back.headers, back.vars]).toStrictEqual([body, headers, vars]);
    }),
    SEEDED,
  );
});

it("gives back any value as it was", () => {
  fc.assert(
    fc.property(value, fc.constantFrom("raw", "json", "xml", "bytes"), (data, format) => {
      expect(again(Message.received("", format).withData(data)).data).toStrictEqual(data);
    }),
    SEEDED,
  );
});

it("keeps what was declared of the content, and the XML around it", () => {
  const packed = gzipSync(Buffer.from("é", "latin1"));
  const label = declared("text/plain; charset=latin1", "gzip");
  const back = again(Message.received(packed, "auto", {}, { xml: "<a/>", awaitsReply: true }, label));
  expect([back.data, back.encode("raw"), back.envelope]).toEqual(["é", packed, { xml: "<a/>" }]);
  const form = Message.received("a[b]=1", "auto", {}, undefined, declared("application/x-www-form-urlencoded"));
  expect([again(form).data, again(form).encode("raw")]).toEqual([{ a: { b: "1" } }, "a[b]=1"]);
});
