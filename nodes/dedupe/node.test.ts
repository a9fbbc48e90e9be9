import fc from "fast-check";
import { expect, test } from "vitest";
import { RecentMap } from "../../engine/kit/recent-map.ts";
import { bench } from "../../test/filters/bench.ts";
import { node } from "./node.ts";

test("drops equal data, whatever the order of its fields, and keeps near misses apart", () => {
  const run = bench(node, {}, true);
  const long = "x".repeat(100);
  const different = [
    { a: 1, b: 2 },
    9007199254740992n,
    9007199254740993n,
    "1",
    1,
    [1],
    "",
    null,
    `${long}a`,
    `${long}b`,
  ];
  run.takeAll([...different, { b: 2, a: 1 }, ...different]);
  expect(run.data()).toEqual(different);
});

test("a message without its key always passes", () => {
  const run = bench(node, { key: "{{ data.id }}" }, true);
  run.takeAll([{ n: 1 }, { n: 2 }, { id: 0 }, { id: 0, n: 3 }]);
  expect(run.data()).toEqual([{ n: 1 }, { n: 2 }, { id: 0 }]);
});

test("forgets by time, and by count", () => {
  const run = bench(node, { within: "1m", maxKeys: 2 }, true);
  run.take("a");
  run.wait(59_999);
  run.take("a");
  run.wait(1);
  run.takeAll(["a", "b", "c", "b", "a"]);
  expect(run.data()).toEqual(["a", "a", "b", "c", "a"]);
});

test("the log says once when maxKeys cuts within short, and not when a key was due to go", () => {
  const run = bench(node, { within: "1m", maxKeys: 2 }, true);
  run.takeAll(["a", "b"]);
  run.wait(60_000);
  run.takeAll(["c", "d"]);
  expect(run.logged).toEqual([]);
  run.takeAll(["e", "f"]);
  expect(run.logged).toEqual([expect.stringMatching(/"maxKeys" \(2\).*before "within" \(1m\).*Raise "maxKeys"/)]);
});

test("a repeat waits for the outcome of the first, and stands in if it fails", () => {
  const run = bench(node, { key: "{{ data[0] }}" });
  const held = run.takeAll(["a1", "a2", "a3", "b1"].map((text) => [...text]));
  const states = () => held.map(({ state }) => state);
  expect(states()).toEqual(["passed", "held", "held", "passed"]);
  run.out[0].end(false);
  expect(states()).toEqual(["passed", "passed", "held", "passed"]);
  run.out[2].end(true);
  expect(states()).toEqual(["passed", "passed", "dropped", "passed"]);
});

test("a long run of repeats that all fail at once does not overflow the stack", () => {
  const run = bench(node, {});
  const [, ...repeats] = run.takeAll(Array(8000).fill("a"));
  for (const held of repeats) {
    held.send = (_message, ended) => {
      held.state = "passed";
      ended(false);
    };
  }
  run.out[0].end(false);
  expect(repeats.every(({ state }) => state === "passed")).toBe(true);
});

test("drops what is unchanged, for each key", () => {
  const run = bench(node, { drop: "unchanged", key: "{{ data[0] }}", value: "{{ data[1] }}" }, true);
  run.takeAll(["a1", "a1", "b1", "a2", "b1", "a1"].map((text) => [...text]));
  expect(run.data().map((pair) => pair.join(""))).toEqual(["a1", "b1", "a2", "a1"]);
});

test.each([
  [{ threshold: 0.1 }, [0.2, 0.25, 0.3, "0.35", "0.4"], [0.2, 0.3, "0.4"]],
  [{ threshold: "10%" }, [100, 109, 110, 100, 99], [100, 110, 99]],
  [{ threshold: "10%" }, [0, 0, 1], [0, 1]],
  [{ skipFirst: true }, [1, 1, 2], [2]],
])("with %o, %j gives %j", (settings, values, passed) => {
  const run = bench(node, { drop: "unchanged", ...settings }, true);
  run.takeAll(values);
  expect(run.data()).toEqual(passed);
});

test("a threshold fails what is not a number", () => {
  expect(bench(node, { drop: "unchanged", threshold: 1 }).take("warm").state).toMatch(/not a number/);
});

test("an old value never follows a newer one", () => {
  const run = bench(node, { drop: "unchanged" });
  const [, repeat] = run.takeAll(["on", "on", "off"]);
  run.out[0].end(false);
  expect(run.data()).toEqual(["on", "off"]);
  expect(repeat.state).toMatch(/a newer value has passed/);
});

test("RecentMap keeps exactly the entries that were set last", () => {
  const keys = fc.array(fc.constantFrom(..."abcdefgh"), { maxLength: 200, size: "max" });
  const property = fc.property(keys, fc.integer({ min: 1, max: 6 }), (sets, limit) => {
    const recent = new RecentMap(limit);
    for (const key of sets) recent.set(key, true);
    const kept = [...new Set(sets.toReversed())].slice(0, limit).sort();
    expect([..."abcdefgh"].filter((key) => recent.get(key))).toEqual(kept);
  });
  fc.assert(property, { seed: 1 });
});

test.each([
  "{{ data.id }}",
  "order-{{ data.id }}",
  ["{{ data.id }}"],
  { id: "{{ data.id }}" },
  '{{ data.id + "-" + data.n }}',
])("messages that lack the key %j pass, and the log names the path once", (key) => {
  const run = bench(node, { key }, true);
  run.takeAll([{ ID: 1 }, { ID: 2 }, { ID: 2 }]);
  expect(run.data()).toEqual([{ ID: 1 }, { ID: 2 }, { ID: 2 }]);
  expect(run.logged).toEqual([expect.stringMatching(/^data\.id is missing.*Did you mean data\.ID\?/)]);
});

test("a key with an optional part drops repeats, and the log names that part unless it has a default", () => {
  const orders = [1, 2].map((at) => ({ id: "a", at }));
  const run = bench(node, { key: "{{ data.id }}/{{ data.variant }}" }, true);
  run.takeAll(orders);
  expect([run.data(), run.logged]).toEqual([orders.slice(0, 1), [expect.stringMatching(/^data\.variant is missing/)]]);
  const optional = bench(node, { key: '{{ data.id }}/{{ data.variant ?? "" }}' }, true);
  optional.takeAll(orders);
  expect([optional.data(), optional.logged]).toEqual([orders.slice(0, 1), []]);
});

test("a value that comes and goes is a change each time, and the log suggests a near field", () => {
  const run = bench(node, { drop: "unchanged", value: "{{ data.alarm }}" }, true);
  const states = run.takeAll([{ alarms: 0 }, {}, { alarm: "fire" }, {}]).map(({ state }) => state);
  expect(states).toEqual(["passed", "dropped", "passed", "passed"]);
  expect(run.logged).toEqual([expect.stringMatching(/^data\.alarm is missing.*Did you mean data\.alarms\?/)]);
  const number = bench(node, { drop: "unchanged", value: "{{ data.tmp }}", threshold: 1 }, true);
  expect(number.takeAll([{ temp: 1 }])[0]?.state).toMatch(/^failed: data\.tmp is missing/);
});

test("messages with no key share one last value, and the log says so", () => {
  const run = bench(node, { drop: "unchanged", key: "{{ headers.topic }}", value: "{{ data.t }}" }, true);
  expect(run.takeAll([{ t: 1 }, { t: 1 }]).map(({ state }) => state)).toEqual(["passed", "dropped"]);
  expect(run.logged).toEqual([expect.stringContaining("share one last value")]);
});

test("messages whose key is empty pass, and the log says so once unless that is the key's default", () => {
  const [plain, optional] = ["{{ data.id }}", '{{ data.id ?? "" }}'].map((key) => bench(node, { key }, true));
  for (const run of [plain, optional])
    expect(run.takeAll([{ id: "" }, { id: "" }]).map(({ state }) => state)).toEqual(["passed", "passed"]);
  expect([plain.logged, optional.logged]).toEqual([["The key is empty. Such messages always pass."], []]);
});
