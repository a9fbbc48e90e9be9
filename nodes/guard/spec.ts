import * as z from "zod";
import { describeCondition, field, stepSpec } from "../../engine/kit/spec.ts";
import { tasks } from "./tasks.ts";

export const spec = stepSpec({
  kind: "guard",
  type: "guard",
  title: "Guard",
  summary: "Lets matching messages through, and sends the rest another way.",
  help: [
    "A message that matches `when` leaves by the main port, and any other by `else`. It is not changed. With no wire on `else`, a message that does not match counts as handled, and is acknowledged.",
    "A missing field is no match. Content that cannot be decoded, or an expression that throws, is a failure.",
    "[The language](../language.md#conditions) lists every form of condition.",
  ].join("\n\n"),
  icon: "split",
  keywords: ["if", "route", "condition", "match", "when", "filter"],
  settings: z.strictObject({
    when: field(z.unknown(), {
      title: "Condition",
      description: "A match leaves by the main port, the rest by `else`.",
      widget: "condition",
    }),
  }),
  tasks,
  examples: [
    {
      title: "Keep large orders, and log the rest",
      nodes: {
        io: { type: "stdio", format: "json" },
        big: { type: "guard", from: ["io"], when: { "data.total": { gt: 100 } } },
        print: { type: "sink", from: ["big"], connection: "io" },
        small: { type: "log", file: "small-orders.log" },
        record: { type: "sink", from: ["big:else"], connection: "small" },
      },
    },
    {
      title: "Match either of two conditions",
      nodes: {
        io: { type: "stdio", format: "json" },
        serious: {
          type: "guard",
          from: ["io"],
          when: [{ "data.level": ["fatal", "panic"] }, { "data.text": { matches: "out of memory", flags: "i" } }],
        },
        print: { type: "sink", from: ["serious"], connection: "io" },
      },
    },
  ],
  describe: ({ when }) => describeCondition(when),
});
