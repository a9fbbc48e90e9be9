import { defineFilter, formatPath, once, parsePath, pathWriter } from "../../engine/kit/run.ts";
import { spec } from "./spec.ts";

/** Deeper paths and later items first, so that no removal moves what another names. */
function inRemovalOrder(paths: readonly string[]): string[] {
  const lastIndex = (path: readonly unknown[]): number => (typeof path.at(-1) === "number" ? Number(path.at(-1)) : -1);
  const sorted = paths.map(parsePath).sort((a, b) => b.length - a.length || lastIndex(b) - lastIndex(a));
  return [...new Set(sorted.map(formatPath))];
}

export const node = defineFilter(spec, ({ values, remove }, { language, log, uses }) => {
  const removals = inRemovalOrder(remove).map(pathWriter);
  const written = Object.keys(values);
  const assignments = inAssignmentOrder(written).map((path) => ({
    write: pathWriter(path),
    // The message would go on whole, in the place of the one field that was meant.
    noteMissing: once(path === "data" && !remove.includes(path) ? log.warn : undefined),
    template: language.assignment(values[path], uses?.get(path)),
  }));
  return {
    apply(message) {
      let result = message;
      for (const write of removals) result = write(result, undefined);
      for (const { write, template, noteMissing } of assignments) {
        const value = template.render(message);
        if (value !== undefined) result = write(result, value);
        else
          noteMissing(
            () => `${values.data} is missing, and so data stays as it was. Add a guard, or a default with ??.`,
          );
      }
      return result;
    },
  };
});

/** As written, except that a path waits for those that hold it, which would otherwise overwrite it. */
function inAssignmentOrder(paths: readonly string[]): string[] {
  const parsed = paths.map((text) => ({ text, path: parsePath(text) }));
  const all = new Set(parsed.map(({ path }) => formatPath(path)));
  const ranked = parsed.map(({ text, path }) => ({
    text,
    holders: path.filter((_step, depth) => all.has(formatPath(path.slice(0, depth)))).length,
  }));
  return ranked.sort((a, b) => a.holders - b.holders).map(({ text }) => text);
}
