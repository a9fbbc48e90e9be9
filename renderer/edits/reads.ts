import { stringifyJson } from "../../engine/language/json.ts";

/**
 * Which of `names` these settings may read under `root`, such as `shared`. Code can reach a value in ways that no
 * search finds, so where it takes the whole root, or a computed key, the answer is all of them.
 */
export function namesRead(settings: unknown, root: string, names: readonly string[]): string[] {
  const use = new RegExp(String.raw`(?<![\w$.])${root}(?![\w$])(?:\??\.([\w$]+)|\[\\?["']([^"'\\]*)|(":))?`, "g");
  const text = stringifyJson(settings, 0).replace(/"note":"(?:[^"\\]|\\.)*"|\\[nt]/g, " ");
  const found = [...text.matchAll(use)].flatMap(([, dotted, quoted, asKey]) => (asKey ? [] : [dotted ?? quoted]));
  return names.filter((name) => found.includes(name) || found.includes(undefined));
}
