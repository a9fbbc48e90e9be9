import { expect, test } from "vitest";
import { Message } from "../../engine/language/message.ts";
import { compiled, jsonMessage } from "../../test/support/language.ts";
import { node } from "./node.ts";

async function set(settings, message) {
  return (
    await compiled((language) => node.create(node.spec.settings.parse(settings), { language, log: console }))
  ).apply(message);
}

test.each([
  [{ values: { "data.a": "{{ data.b }}", "data.b": "{{ data.a }}" } }, '{"a":2,"b":1,"list":[0,1,2]}'],
  [{ values: { "data.c.d[0].e": "{{ data.a }}" }, remove: ["data.a", "data.list"] }, '{"b":2,"c":{"d":[{"e":1}]}}'],
  [{ values: { "data.x.y": 1, data: { x: { z: 2 } } } }, '{"x":{"z":2,"y":1}}'],
  [{ values: { "data.list[3]": null }, remove: ["data.a", "data.b"] }, '{"list":[0,1,2,null]}'],
  [{ remove: ["data.list[0]", "data.list.0", "data.list[1]"] }, '{"a":1,"b":2,"list":[2]}'],
  [
    { values: { "data.__proto__.p": 1, "data.constructor.prototype.p": 1 }, remove: ["data"] },
    '{"__proto__":{"p":1},"constructor":{"prototype":{"p":1}}}',
  ],
])("%j", async (settings, expected) => {
  const message = jsonMessage({ a: 1, b: 2, list: [0, 1, 2] });
  expect((await set(settings, message)).encode("json")).toBe(expected);
  expect(message.data).toEqual({ a: 1, b: 2, list: [0, 1, 2] });
  expect({}.p).toBeUndefined();
});

test("only the path is copied, and a message that is not changed stays itself", async () => {
  const message = jsonMessage({ a: { b: 1 }, c: {} });
  expect((await set({ values: { "data.a.b": 2 } }, message)).data.c).toBe(message.data.c);
  expect(await set({ values: { "data.a.b": 1, "data.c": "{{ data.gone }}" }, remove: ["data.x.y"] }, message)).toBe(
    message,
  );
});

test("content that cannot be decoded can be given headers, or replaced", async () => {
  const broken = Message.received("{", "json");
  expect((await set({ values: { "headers.x-seen": true } }, broken)).headers).toEqual({ "x-seen": true });
  expect((await set({ values: { data: { was: "{{ raw }}" } } }, broken)).data).toEqual({ was: "{" });
});

test.each([
  [{ "data.a": 1 }, Message.received("text", "raw"), "data is text, not an object. Set the format"],
  [{ "data.a[99999]": 1 }, jsonMessage({ a: [1] }), "data.a has only 1 items"],
  [{ headers: 1 }, jsonMessage({}), "must be an object"],
])("%j fails", (values, message, reason) => expect(set({ values }, message)).rejects.toThrow(reason));
