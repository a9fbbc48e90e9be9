import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { jsonMessage } from "../../../test/support/language.ts";
import { checkCondition, checkScript, checkTemplate } from "../check.ts";
import { createLanguage } from "../language.ts";
import { KeptValues } from "./values.ts";

const LIMITS = { timeoutMs: 20_000, memoryBytes: 32 * 2 ** 20 };
const numbers = (length) => Array.from({ length }, (_, index) => index);
const table = (length) => Object.fromEntries(numbers(length).map((index) => [`k${index}`, { n: index }]));

function kept(name, initial) {
  const values = new KeptValues(name);
  values.change([[[], initial]]);
  return values;
}

async function scriptOn(initial, code, { limits = LIMITS, state = undefined } = {}) {
  const shared = kept("shared", initial);
  const language = createLanguage({ now: Date.now, shared });
  const script = language.script(code, limits, undefined, state);
  await language.ready();
  return { shared, script, run: (data = {}) => script.run(jsonMessage(data))?.data };
}

test("conditions and templates read shared, and what they give does not change afterwards", async () => {
  const shared = kept("shared", { mode: "day", list: [1], rooms: table(500) });
  const language = createLanguage({ now: Date.now, shared });
  const conditions = [
    { "shared.mode": "day" },
    { $js: "shared.mode === 'day' && shared.rooms[data.room].n === 7" },
    { $js: "shared.list.every((n) => n < 2) && shared.rooms[data.room].n === 7" },
  ].map(language.condition);
  const template = language.template(["{{ shared.list }}", "{{ [shared.list] }}", "{{ shared.list.map((n) => -n) }}"]);
  await language.ready();
  const message = jsonMessage({ room: "k7" });
  const fixed = conditions.map((condition) => condition.asOf(message));
  const rendered = template.render(message);
  shared.change([
    [["mode"], "night"],
    [["list", 1], 2],
  ]);
  expect(conditions.map(({ test: holds }) => holds(message))).toEqual([false, false, false]);
  expect(fixed.map(({ explain }) => explain(message).holds)).toEqual([true, true, true]);
  expect(fixed[2].explain(message).values).toEqual([
    { path: "data.room", value: "k7" },
    { path: "shared.list", value: [1] },
    { path: "shared.rooms", value: "(a large object)" },
  ]);
  expect(rendered).toEqual([[1], [[1]], [-1]]);
  expect([
    checkCondition({ "shared.mode": "day" }),
    checkTemplate("{{ shared.a }}"),
    checkScript("shared.a = 1"),
  ]).toEqual([[], [], []]);
});

test("a script changes shared exactly as JavaScript would, whether a part is copied or fetched piece by piece", async () => {
  const list = fc.constantFrom("shared.long", "shared.short", "shared.lists[1]");
  const record = fc.constantFrom("shared.big", "shared.small", "shared");
  const key = fc.constantFrom('"k1"', '"k2"', '"fresh"', "7", '"toString"');
  const index = fc.constantFrom(0, 1, 3);
  const value = fc.constantFrom("1", '"~a"', "{ n: 5 }", "[1, [2]]", "null", "5n", "false");
  const statement = fc.oneof(
    ...[
      [list, value, (l, v) => `${l}.push(${v})`],
      [list, (l) => `seen.push(copy(${l}.pop()))`],
      [list, (l) => `seen.push(copy(${l}.shift()), ${l}.length)`],
      [list, (l) => `if (${l}.length) ${l}.push(${l}.pop())`],
      [list, (l) => `if (${l}.length) ${l}.push(${l}.shift())`],
      [list, value, (l, v) => `${l}.unshift(${v})`],
      [list, index, (l, i) => `${l}.splice(${i}, 1)`],
      [list, index, (l, i) => `${l}.length = Math.min(${l}.length, ${i})`],
      [list, index, value, (l, i, v) => `if (${l}.length > ${i}) ${l}[${i}] = ${v}`],
      [list, index, (l, i) => `if (${l}[${i}]?.n !== undefined) ${l}[${i}].n++`],
      [list, (l) => `seen.push(${l}.includes(1), copy(${l}.at(-1)), Array.isArray(${l}))`],
      [list, (l) => `${l}.reverse()`],
      [list, (l) => `{ const old = ${l}; ${l} = []; seen.push(old.length) }`],
      [record, key, value, (r, k, v) => `${r}[${k}] = ${v}`],
      [record, key, (r, k) => `delete ${r}[${k}]`],
      [record, key, (r, k) => `if (${r}[${k}]?.n !== undefined) ${r}[${k}].n++`],
      [record, key, (r, k) => `seen.push(${k} in ${r}, Object.hasOwn(${r}, ${k}), typeof ${r}[${k}])`],
      [record, (r) => `seen.push(Object.keys(${r}).slice(-3))`],
      [record, (r) => `(${r}.made ??= []).push(1)`],
      [record, (r) => `Object.assign(${r}, { k2: 0, more: 1 })`],
      [() => "{ const { big } = shared; delete shared.big; shared.big = big }"],
      [() => "[shared.big, shared.small] = [shared.small, shared.big]"],
      [() => "shared.lists.push(shared.lists.shift())"],
      [() => "shared.lists.push(shared.lists.pop()); shared.lists.at(-1).push(9)"],
    ].map((parts) => fc.tuple(...parts.slice(0, -1)).map((args) => parts.at(-1)(...args))),
  );
  const items = (length) => numbers(length).map((n) => ({ n }));
  const initial = () => ({
    long: items(80),
    short: items(2),
    lists: [items(60), items(70)],
    big: table(60),
    small: table(3),
  });
  const shown = (whole) => JSON.stringify(whole, (_key, item) => (typeof item === "bigint" ? `${item}n` : item));
  const { shared, run } = await scriptOn({}, "return eval(data.code)");
  fc.assert(
    fc.property(fc.array(statement, { maxLength: 8 }), (statements) => {
      const code = `const seen = [], copy = (item) => item?.n ?? typeof item; ${statements.join(";\n")};\n seen`;
      const expected = initial();
      const seen = new Function("shared", "code", "return eval(code)")(expected, code);
      shared.change([[[], initial()]]);
      const replayed = kept("shared", initial());
      shared.onChange = (changes) => replayed.change(changes);
      expect(run({ code })).toEqual(seen);
      expect(shown(shared.root)).toBe(shown(expected));
      expect(shown(replayed.root)).toBe(shown(expected));
    }),
    { seed: 16, numRuns: 250 },
  );
});

test("a change to a large shared reaches the host as that change alone, and the rest never enters the sandbox", async () => {
  const code = `shared.rooms[data.room].n++; shared.log.push(data.room); shared.log.shift(); shared.rooms.k1.n; return shared.log.length`;
  const initial = { rooms: table(50_000), log: numbers(50_000), text: "x".repeat(3e6) };
  const { shared, run } = await scriptOn(initial, code, { limits: { ...LIMITS, memoryBytes: 2 ** 20 } });
  const changes = [];
  shared.onChange = (made) => changes.push(...made);
  expect(run({ room: "k7" })).toBe(50_000);
  expect(changes).toEqual([
    [["rooms", "k7", "n"], 8],
    [["log", 0], undefined],
    [["log", 49_999], "k7"],
  ]);
});

test("big integers, bytes and infinities come back as they went in, also from a large shared", async () => {
  for (const padding of [0, 5000]) {
    const { run } = await scriptOn(
      { padding: "x".repeat(padding) },
      `if (!shared.a) shared.a = [5n, 2n ** 70n, Buffer.from("hi"), -Infinity];
       else return [typeof shared.a[0], String(shared.a[1]), shared.a[2].toString("hex"), String(shared.a[3])]`,
    );
    run();
    expect(run()).toEqual(["bigint", "1180591620717411303424", "6869", "-Infinity"]);
  }
});

test.each([
  ["throw new Error('no')", "failed at line 1: no"],
  ["for (;;);", "ran for more than"],
  ["const all = []; for (;;) all.push('x'.repeat(1e5) + all.length)", "MB of memory"],
  ["headers = 1", "must be an object"],
  ["state.when = new Date()", "state.when is a Date, which cannot be kept. Keep date.getTime()"],
  ["shared.a = [{ seen: new Set() }]", "shared.a[0].seen is a Set, which cannot be kept. Use an object"],
  ["state.byId = new Map()", "state.byId is a Map"],
  ["state.f = () => 1", "state.f is a function"],
  ["state.room = new (class Room {})()", "state.room is a Room"],
  ["state.self = state", "state.self would contain itself"],
  ["state.missing++", "state.missing would be NaN, so nothing was changed"],
  ["state = 5", "it must be an object"],
])("a script that fails changes nothing: %s", async (code, error) => {
  const state = kept("state", { n: 1 });
  const limits = { timeoutMs: code.startsWith("for") ? 50 : 20_000, memoryBytes: 4 * 2 ** 20 };
  const whole = `shared.n++; shared.list.push(0); state.n++; if (data.fail) { ${code} }`;
  const { shared, run } = await scriptOn({ n: 1, list: numbers(500) }, whole, { limits, state });
  expect(() => run({ fail: true })).toThrow(error);
  expect([shared.root, state.root]).toEqual([{ n: 1, list: numbers(500) }, { n: 1 }]);
  run();
  expect([shared.root.n, shared.root.list.length, state.root.n]).toEqual([2, 501, 2]);
});

test("a script that drops its message still changes shared, and can put a large part into the message", async () => {
  const { shared, run } = await scriptOn(
    { rooms: table(200) },
    "shared.n = data.n; return data.n ? shared.rooms : null",
  );
  expect([run({ n: 0 }), shared.root.n]).toEqual([undefined, 0]);
  expect(run({ n: 1 })).toEqual(table(200));
});

test("a part of a large shared that is kept from an earlier message is refused, not misread", async () => {
  const { run } = await scriptOn({ rooms: table(200) }, "state.rooms ??= shared.rooms; return state.rooms[data.room]");
  expect(run({ room: "k1" })).toEqual({ n: 1 });
  expect(() => run({ room: "k2" })).toThrow("from an earlier message");
});

describe("a script with its own variable named shared works as it did", () => {
  test.each([
    "let shared = { n: 0 }; shared.n += 2; return shared.n",
    "var shared; shared = 2; return shared",
    "const shared = data.inner; shared.n = 2; data.n = data.inner.n; return data.n",
    "function shared() { return 2 } return shared()",
    "const { shared } = { shared: 2 }; return shared",
    "return [2].map((shared) => shared)[0]",
    "if (data) { const shared = { n: 2 }; return shared.n }",
    "if (typeof shared === 'undefined') shared = { n: 2 }; return shared.n",
    "globalThis.shared ??= { n: 2 }; return shared.n",
  ])("%s", async (code) => {
    const { shared, run } = await scriptOn({ n: 100 }, code);
    expect([run({ inner: {} }), run({ inner: {} }), shared.root]).toEqual([2, 2, { n: 100 }]);
  });

  test("and one that assigns it whole is told that no other node sees that", () => {
    expect(checkScript("shared = { n: 1 }")).toMatchObject([{ severity: "warning", message: /no other node sees/ }]);
    expect(checkScript("let shared; shared = 1")).toEqual([]);
  });
});

test("a state in the sandbox can be read and changed from outside, and keeps its Map", async () => {
  const { script, run } = await scriptOn({}, "state.map ??= new Map([['a', 1]]); return [state.n, state.map.get('a')]");
  script.state.change(["n"], 4);
  expect(run()).toEqual([4, 1]);
  expect(script.state.read()).toEqual({ n: 4, map: { a: 1 } });
  expect(() => script.state.change(["map", "a"], 2)).toThrow("state.map is not a plain object");
  script.state.change([], undefined);
  expect(script.state.read()).toEqual({});
});
