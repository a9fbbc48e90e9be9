import { expect, test } from "vitest";
import { compiled, jsonMessage, NOW } from "../../../test/support/language.ts";

const message = jsonMessage(
  {
    id: 9007199254740993n,
    n: 2,
    list: [1, { a: null }],
    none: null,
    evil: "{{ data.n }}",
    up: "..",
    text: "a<b>&\"'/ é\u0000\ud800",
  },
  { "x-id": "h", query: { id: "" } },
);

test.each([
  ['{"a":"{{ data.text }}"}', JSON.stringify({ a: message.data.text })],
  ['--data={"a":{{ data.text }}}', `--data=${JSON.stringify({ a: message.data.text })}`],
  ["{user}:{{ data.text }}", `{user}:${message.data.text}`],
  ["[{{ data.text }}]", `[${message.data.text}]`],
])("where a setting may hold JSON, %s is escaped only if it is that", async (template, text) => {
  expect(await render([template], "json")).toEqual([text]);
});

async function render(value, escaping) {
  return (await compiled((language) => language.template(value, escaping))).render(message);
}

test.each([
  ["{{ data.n }}", 2],
  ["{{data.id}}", 9007199254740993n],
  ["{{ data.gone.deeper }}", undefined],
  [" {{ data.n }}", " 2"],
  ["#{{ data.id }} {{ data.list }} [{{ data.gone.deeper }}{{ data.none }}]", '#9007199254740993 [1,{"a":null}] []'],
  ["{{ data.evil }}!", "{{ data.n }}!"],
  ['{{ "{{" }} {{ "}}" }} {{ { a: { b: 1 }} }}', '{{ }} {"a":{"b":1}}'],
  ['{"n":{{ (data.n + 1) }}}', '{"n":3}'],
  ['{{ headers["x-id"].toUpperCase() }}', "H"],
  ["{{ data.gone?.deeper ?? 'none' }}", "none"],
  ["{{ data.list.map((item) => typeof item) }}", ["number", "object"]],
  ["{{ JSON.stringify({ id: data.id }) }}", '{"id":9007199254740993}'],
  ["{{ Date.now() }} {{ new Date().toISOString() }}", `${NOW} 2030-01-02T03:04:05.000Z`],
  [
    { a: ["{{ data.n }}", "{{ data.gone }}"], b: "{{ data.gone }}", c: 1 },
    { a: [2, null], c: 1 },
  ],
])("renders %j", async (value, expected) => expect(await render(value)).toStrictEqual(expected));

test("only a plain path forgives a missing parent", async () => {
  await expect(render("{{ data.gone.slice(0, 3) }}")).rejects.toThrow("data.gone is missing. Write ?. after it");
  await expect(render("{{ data.n.trim() }}")).rejects.toThrow("data.n is a number, which has no trim()");
});

test("inserted values are escaped, and the template's own text is not", async () => {
  expect(await render("<a>{{ data.text }}</a>", "xml")).toBe("<a>a&lt;b&gt;&amp;&quot;&apos;/ é</a>");
  expect(await render("/a?q={{ data.text }}&r=1", "url")).toBe("/a?q=a%3Cb%3E%26%22'%2F%20%C3%A9%00%EF%BF%BD&r=1");
  expect(await render("/a?q={{ data.up }}", "url")).toBe("/a?q=..");
  await expect(render("/users/{{ data.up }}/x", "url")).rejects.toThrow("another path");
  await expect(render("/users/{{ headers.query.id }}", "url")).rejects.toThrow("headers.query.id is empty");
});

test("a key named __proto__ is an ordinary key", async () => {
  const rendered = await render(JSON.parse('{"__proto__":{"polluted":"{{ data.n }}"}}'));
  expect(JSON.stringify(rendered)).toBe('{"__proto__":{"polluted":2}}');
  expect(rendered.polluted).toBeUndefined();
});

test("a template says whether it is constant", async () => {
  const templates = await compiled((language) =>
    [{ a: ["{ x }"] }, { a: ["{{ raw }}"] }].map((value) => language.template(value)),
  );
  expect(templates.map(({ constant }) => constant)).toEqual([true, false]);
});

async function address(value, content = message) {
  return (await compiled((language) => language.template(value, "url", "the url"))).render(content);
}

test.each([
  ["/orders/{{ data.ID }}", "data.ID is missing, and the url needs it. Did you mean data.id?"],
  ["{{ data.lists[1].a }}", "Did you mean data.list[1].a?"],
  ["/a?b={{ headers.something }}", "headers has x-id, query."],
  ["/{{ data.list[5] }}", "data.list is a list of 2."],
  ["/{{ data.none }}", "data.none is null"],
  ['{{ "/a/" + data.m }}', "data.m is missing"],
  ["/{{ `${data.m}`.toUpperCase() }}", "data.m is missing"],
  ["/{{ data.m + 1 }}", "data.m is missing"],
  [["a", "b.{{ data.m }}"], "data.m is missing"],
])("the address %j fails", (value, error) => expect(address(value)).rejects.toThrow(error));

test("an address may have a default, and says when the data is still text", async () => {
  expect(await address('/a/{{ data.m ?? "" }}')).toBe("/a/");
  expect(await address('/a/{{ encodeURIComponent("b c%") }}')).toBe("/a/b%20c%25");
  await expect(address("/a/{{ data.id }}", jsonMessage({ id: "" }))).rejects.toThrow("data.id is empty");
  await expect(address("/{{ data.id }}", message.withBody('{"id":1}', "raw"))).rejects.toThrow('Set the "format"');
});
