/**
 * The end of a bundle. It loads parts on demand, as CommonJS modules, and leaves Node's own modules to Node.
 *
 * A part exports through getters, which would cost a lookup on every call between parts, so its values are
 * copied out. One that is still undefined may be set later, and keeps its getter.
 * Zod's own compiler is off: settings are parsed once, and compiling takes longer than that.
 */
export const LOADER = `
import { createRequire } from "node:module";
const builtIn = createRequire(import.meta.url);
const __bundleUrl = import.meta.url;
const __filename = builtIn("node:url").fileURLToPath(__bundleUrl);
const __dirname = builtIn("node:path").dirname(__filename);
const loaded = new Map();
globalThis.__zod_globalConfig = { jitless: true };

function load(id) {
  if (!id.startsWith("./")) return builtIn(id);
  const name = id.slice(2);
  const getters = deferred[name]?.map((key) => [key, { get: () => evaluate(name)[key] }]);
  return getters ? Object.defineProperties({}, Object.fromEntries(getters)) : evaluate(name);
}

function evaluate(name) {
  if (loaded.has(name)) return loaded.get(name).exports;
  if (!parts[name]) throw new Error("This bundle was exported without a part that the flow needs. Export it again.");
  const module = { exports: {} };
  loaded.set(name, module);
  const given = { module, require: load, __bundleUrl, __filename, __dirname };
  const part = parts[name];
  const run = typeof part === "string" ? builtIn("node:vm").compileFunction(part, Object.keys(given)) : part;
  run(...Object.values(given));
  const exported = Object.entries(Object.getOwnPropertyDescriptors(module.exports));
  module.exports = {};
  for (const [key, about] of exported) {
    const value = about.get?.();
    Object.defineProperty(module.exports, key, value === undefined ? about : { value, enumerable: true });
  }
  return module.exports;
}

await load("./" + main).runBundle({
  file: __filename,
  flowText: flowLines.join("\\n"),
  types: Object.values(types).map((name) => load("./" + name).node),
  checksum,
  exportedFrom,
  licences,
});
`;
