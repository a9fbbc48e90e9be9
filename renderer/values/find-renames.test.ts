import { expect, test } from "vitest";
import { renameNode } from "../../engine/flow/graph/rename.ts";
import { findRenames } from "./find-renames.ts";

const nodes = {
  log: { type: "file", path: "a.log" },
  one: { type: "dedupe", from: ["log"], persist: true },
  two: { type: "dedupe", from: ["log"], persist: true },
  out: { type: "sink", from: ["one"], connection: "log" },
};
const flowOf = (agents, more = {}) => ({ version: 1, agents, ...more });
const found = (before, after) =>
  findRenames(before, after).map(({ from, to }) => `${from.agent}:${from.node} ${to.agent}:${to.node}`);
const before = flowOf({ main: { nodes } });

test("a node, a card with its connection, and an agent", () => {
  expect(found(before, flowOf({ main: renameNode({ nodes }, "two", "b") }))).toEqual(["main:two main:b"]);
  const card = renameNode(renameNode({ nodes }, "out", "save"), "log", "save-file");
  expect(found(before, flowOf({ main: card }))).toEqual(["main:log main:save-file", "main:out main:save"]);
  expect(found(before, flowOf({ shop: { nodes } }))).toEqual(Object.keys(nodes).map((n) => `main:${n} shop:${n}`));
});

test("a node that moves into a subflow, and a rename inside one, in every instance", () => {
  const withSubflow = (inner, instances) =>
    flowOf(
      { main: { nodes: { log: nodes.log, ...Object.fromEntries(instances.map((name) => [name, instance])) } } },
      { subflows: { s: { nodes: { [inner]: { ...nodes.one, from: ["input"] } }, outputs: { main: [inner] } } } },
    );
  const instance = { type: "subflow", use: "s", from: ["log"] };
  const drawnOut = flowOf({ main: { nodes: { log: nodes.log, one: nodes.one } } });
  expect(found(drawnOut, withSubflow("one", ["hot"]))).toEqual(["main:one main:hot/one"]);
  expect(found(withSubflow("one", ["hot", "cold"]), withSubflow("x", ["hot", "cold"]))).toEqual([
    "main:hot/one main:hot/x",
    "main:cold/one main:cold/x",
  ]);
});

test("a copy, a delete and a replacement are no renames", () => {
  const { two, ...others } = nodes;
  expect(found(before, flowOf({ main: { nodes }, copy: { nodes } }))).toEqual([]);
  expect(found(before, flowOf({ main: { nodes: others } }))).toEqual([]);
  expect(found(before, flowOf({ main: { nodes: { ...others, b: { ...two, key: "data.id" } } } }))).toEqual([]);
});
