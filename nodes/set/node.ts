import {
  defineFilter,
  formatPath,
  type Message,
  once,
  parsePath,
  pathWriter,
  type Step,
} from "../../engine/kit/run.ts";
import { spec } from "./spec.ts";

/** Deeper paths and later items first, so that no removal moves what another names. */
function inRemovalOrder(paths: readonly string[]): string[] {
  const lastIndex = (path: readonly unknown[]): number => (typeof path.at(-1) === "number" ? Number(path.at(-1)) : -1);
  const sorted = paths.map(parsePath).sort((a, b) => b.length - a.length || lastIndex(b) - lastIndex(a));
  return [...new Set(sorted.map(formatPath))];
}

function isShared(path: string): boolean {
  return parsePath(path)[0] === "shared";
}

function stepsOf(path: string): Step[] {
  return parsePath(path).slice(1);
}

export const node = defineFilter(spec, ({ values, remove }, { language, log, uses }) => {
  const tell = once(log.warn);
  const removed = inRemovalOrder(remove);
  const assigned = inAssignmentOrder(Object.keys(values)).map((path) => ({
    path,
    template: language.assignment(values[path], uses?.get(path)),
  }));
  const removals = removed.flatMap((path) => (isShared(path) ? [] : pathWriter(path)));
  const assignments = assigned.flatMap(({ path, template }) =>
    isShared(path) ? [] : { path, write: pathWriter(path), template },
  );
  const sharedRemovals = removed.filter(isShared).map((path) => [stepsOf(path)] as const);
  const sharedAssignments = assigned.flatMap(({ path, template }) =>
    isShared(path) ? { steps: stepsOf(path), template } : [],
  );

  function changeMessage(message: Message): Message {
    let result = message;
    for (const write of removals) result = write(result, undefined);
    for (const { path, write, template } of assignments) {
      const value = template.render(message);
      if (value !== undefined) result = write(result, value);
      // The message goes on whole, in the place of the one field that was meant.
      else if (path === "data" && !remove.includes(path))
        tell(() => `${values.data} is missing, and so data stays as it was. Add a guard, or a default with ??.`);
    }
    return result;
  }

  function changeBoth(message: Message): Message {
    // `shared` goes last, so that every template sees it as it was, and a failure leaves it so.
    const result = changeMessage(message);
    const changes = sharedAssignments.map(({ steps, template }) => [steps, template.render(message)] as const);
    language.shared.change([...sharedRemovals, ...changes.filter(([, value]) => value !== undefined)]);
    return result;
  }

  return { apply: sharedRemovals.length + sharedAssignments.length > 0 ? changeBoth : changeMessage };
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
