import { existsSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { catalog } from "../../nodes/catalog.ts";

const connections = [...catalog.values()].filter((spec) => spec.kind === "connection");

test.each(connections)("$type runs the conformance suite for each side that it has", (spec) => {
  const file = new URL(`${spec.type}.test.ts`, import.meta.url);
  expect(existsSync(file), `Add test/conformance/${spec.type}.test.ts.`).toBe(true);
  const text = readFileSync(file, "utf8");
  expect(text).toMatch(new RegExp(`conformance\\(\\s*"${spec.type}"`));
  if (spec.source) expect(text).toMatch(/\bsource\b[:,]/);
  if (spec.sink) expect(text).toMatch(/\bsink\b[:,]/);
});
