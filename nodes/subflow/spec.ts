import * as z from "zod";
import { field, filterWhenField, stepSpec } from "../../engine/kit/spec.ts";

export const spec = stepSpec({
  kind: "filter",
  type: "subflow",
  title: "Subflow",
  summary: "Runs nodes that are written once, with its own values for their parameters.",
  help: `The node stands for the nodes of an entry of the flow's \`subflows\`. Its ports are that subflow's \`outputs\`, and
\`error\`, which takes the failures that nothing inside handles.

Each instance has its own state and read positions. Traces, logs and metrics name a node inside it \`instance/node\`.
[Reuse](../reuse.md) shows how to write a subflow.`,
  icon: "boxes",
  keywords: ["reuse", "component", "function", "module", "template", "instance", "call"],
  settings: z.strictObject({
    use: field(z.string().min(1), { title: "Subflow", description: "The name of an entry of `subflows`." }),
    params: field(z.record(z.string(), z.unknown()).optional(), {
      title: "Parameters",
      description: "This instance's values, by name. A parameter that is left out has its default.",
    }),
    when: filterWhenField,
  }),
  examples: [
    {
      title: "Print the readings that are too high",
      subflows: {
        limit: {
          params: { most: { default: 30, description: "The highest normal reading" } },
          nodes: { over: { type: "guard", from: ["input"], when: { $js: "data.celsius > params.most" } } },
          outputs: { main: ["over"], normal: ["over:else"] },
        },
      },
      nodes: {
        io: { type: "stdio", format: "json" },
        hot: { type: "subflow", from: ["io"], use: "limit", params: { most: 35 } },
        print: { type: "sink", from: ["hot"], connection: "io" },
      },
    },
  ],
  ports({ use }, { subflows = {} }) {
    const subflow = typeof use === "string" && Object.hasOwn(subflows, use) ? subflows[use] : undefined;
    const names = subflow ? Object.keys(subflow.outputs ?? {}) : ["main"];
    return names.map((name) => ({ name, description: "Messages that reach this output of the subflow." }));
  },
  // Which values are secrets depends on the subflow, so the editor adds those that are not.
  describe: ({ use = "" }) => use,
});
