import { expect, test } from "vitest";
import { spec } from "./spec.ts";

test.each([
  ["// Adds tax\ndata.total *= 1.2;", "Adds tax"],
  ["/**\n * Adds tax\n */\ndata.total *= 1.2;", "Adds tax"],
  ["try {\n  data = JSON.parse(raw);\n} catch {}", "data = JSON.parse(raw)"],
  ['"use strict";\n\nif (data.late) {\n  return null;\n}', "if (data.late)"],
  ["{\n}", ""],
])("the card of %j says %j", (code, text) => {
  expect(spec.describe({ code })).toBe(text);
});

test.each([
  ["shared.count += 1;", true, 1],
  ["shared.count += 1;", false, 0],
  ["shared.count = state.count;", true, 0],
])("%s with persist %s gets %i warnings about the switch for shared", (code, persist, count) => {
  expect(spec.check({ code, persist })).toHaveLength(count);
});
