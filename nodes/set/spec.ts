import * as z from "zod";
import {
  checkWritablePath,
  field,
  filterWhenField,
  findingsAt,
  stepSpec,
  stringifyJson,
  tryParsePath,
} from "../../engine/kit/spec.ts";
import { tasks } from "./tasks.ts";

export const spec = stepSpec({
  kind: "filter",
  type: "set",
  title: "Set",
  summary: "Sets and removes fields of the data, headers and vars, and shared values.",
  help: [
    "Every [template](../language.md#templates) and every path in `remove` refers to the message as it arrived, so two fields can be swapped, and a field is renamed by setting one path and removing another. Removals come first. Where one path lies inside another, the outer one is set first.",
    "Missing parent objects are created. A value that is exactly one `{{ }}` keeps its type; if its value is missing, that path is left as it is. Removing an item of a list closes the gap.",
    "A path under `shared` changes the value for [all of the flow's agents](../memory.md). If any path cannot be set, `shared` stays as it was.",
    "Setting a field inside text or a number is a failure. Unchanged data is still sent byte for byte.",
  ].join("\n\n"),
  icon: "pencil",
  keywords: [
    "change",
    "assign",
    "rename",
    "delete",
    "remove",
    "map",
    "template",
    "header",
    "edit fields",
    "shared",
    "variable",
  ],
  settings: z.strictObject({
    values: field(z.record(z.string(), z.unknown()).default({}), {
      title: "Set",
      description:
        'Paths under `data`, `headers`, `vars` or `shared`, each with a value that may hold `{{ }}`. A path is fixed: for a count per user, add "Count by field".',
      widget: "assignments",
    }),
    remove: field(z.array(z.string()).default([]), {
      title: "Remove",
      description: "Paths to remove. One that is missing is ignored.",
      placeholder: "data.password",
      widget: "path",
    }),
    when: filterWhenField,
  }),
  tasks,
  examples: [
    {
      title: "Add a field, rename one and remove one",
      nodes: {
        io: { type: "stdio", format: "json" },
        tidy: {
          type: "set",
          from: ["io"],
          values: { "data.priority": "high", "data.customer.name": "{{ data.name }}" },
          remove: ["data.name", "data.card"],
        },
        print: { type: "sink", from: ["tidy"], connection: "io" },
      },
    },
  ],
  writes: ({ remove = [] }) => remove.map((path) => ({ path })),
  describe: ({ values = {}, remove = [] }) =>
    [
      ...Object.entries(values).map(
        ([path, value]) =>
          `${path} = ${typeof value === "string" && /^\{\{((?!\{\{).)*\}\}$/.test(value) ? value : stringifyJson(value)}`,
      ),
      ...remove.map((path) => `remove ${path}`),
    ].join(", "),
  check: ({ remove = [] }) =>
    remove.flatMap((path, index) =>
      tryParsePath(path)?.[0] === "shared" ? [] : findingsAt(["remove", index], checkWritablePath(path)),
    ),
});
