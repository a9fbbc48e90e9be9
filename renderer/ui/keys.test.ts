import { expect, test } from "vitest";
import { isMac, matchesKeys } from "./keys.ts";

const none = { code: "", ctrlKey: false, metaKey: false, altKey: false, shiftKey: false };
const mod = { [isMac ? "metaKey" : "ctrlKey"]: true };

test.each([
  ["Mod+Z", { key: "z", code: "KeyZ", ...mod }, true],
  ["Mod+Z", { key: "Z", code: "KeyZ", shiftKey: true, ...mod }, false],
  ["A", { key: "a", code: "KeyA", ...mod }, false],
  ["?", { key: "?", code: "Slash", shiftKey: true }, true],
  ["Mod+Plus", { key: "+", code: "Equal", shiftKey: true, ...mod }, true],
  // Russian, German and French layouts, and Option on a Mac.
  ["Mod+Z", { key: "я", code: "KeyZ", ...mod }, true],
  ["Mod+Z", { key: "y", code: "KeyZ", ...mod }, false],
  ["Mod+0", { key: "à", code: "Digit0", ...mod }, true],
  ["Alt+1", { key: "¡", code: "Digit1", altKey: true }, true],
])("%s against %j is %s", (keys, press, expected) => {
  expect(matchesKeys(keys, { ...none, ...press })).toBe(expected);
});
