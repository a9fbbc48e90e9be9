import { expect, test } from "vitest";
import { shownParams } from "./shown-params.ts";

const subflows = {
  part: {
    nodes: {
      bus: { type: "mqtt", url: "mqtt://hub", username: "me", password: "{{ params.word }}" },
      call: { type: "sink", connection: "api", headers: { authorization: "Bearer {{ params.who }}" } },
    },
  },
  outer: { nodes: { inner: { type: "subflow", use: "part", params: { word: "{{ params.handed }}" } } } },
};
const shown = (params, use = "part") => shownParams({ type: "subflow", use, params }, subflows);

test("an instance shows its text, numbers, switches and lists", () => {
  expect(shown({ tag: "Alpha", most: 35, loud: false, rooms: ["a", "b"], end: "" })).toEqual([
    "tag Alpha",
    "most 35",
    "loud false",
    "rooms a, b",
    "end empty",
  ]);
});

test.each([
  [{ word: "plain" }],
  [{ word: 1234 }],
  [{ handed: "plain" }, "outer"],
  [{ who: "plain" }],
  [{ apiKey: "plain" }],
  [{ other: "a1B2c3D4e5F6g7H8" }],
  [{ other: "https://example.com/hook/plain" }],
  [{ other: "user=me password=plain" }],
  [{ other: { pin: 1 } }],
  [{ other: "plain" }, "missing"],
])("%j is not shown", (params, use = "part") => expect(shown(params, use)).toEqual([]));
