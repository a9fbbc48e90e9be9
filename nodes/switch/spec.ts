import * as z from "zod";
import { counted, field, isRecord, stepSpec, whyNotPortName } from "../../engine/kit/spec.ts";
import { checkOrder, describeCase } from "./cases.ts";

const port = z.string().check((context) => {
  const message = whyNotPortName(context.value);
  if (message) context.issues.push({ code: "custom", message, input: context.value });
});

const oneCase = z.strictObject({
  port: field(port, { title: "Port", description: "The name of the port that a match leaves by.", widget: "port" }),
  when: field(z.unknown(), { title: "Condition", description: "What a message must match.", widget: "condition" }),
});

export const spec = stepSpec({
  kind: "guard",
  type: "switch",
  title: "Switch",
  summary: "Sends each message out of the port of the case that it matches.",
  help: `Each case has a port, which a wire names as \`"NODE:PORT"\`. Cases are tried from the top, and a message leaves by
the first that matches, or with \`all\` by every one. What matches none leaves by \`else\`. The message is not changed.

Several cases may name one port, and a message leaves by it once. A message that leaves by a port with no wire counts as
handled, and is acknowledged.

A missing field is no match. Content that cannot be decoded, or an expression that throws, is a failure, and the message
then leaves by no case's port. [The language](../language.md#conditions) lists every form of condition.

Neighbouring cases that compare one path with constants cost one lookup, however many there are.`,
  icon: "route",
  keywords: ["route", "router", "case", "branch", "if", "else", "otherwise", "by value", "dispatch"],
  settings: z.strictObject({
    cases: field(z.array(oneCase).min(1, { error: "Add a case." }), {
      title: "Cases",
      description: "They are tried from the top. What matches none leaves by `else`.",
    }),
    all: field(z.boolean().default(false), {
      title: "Take every match",
      description: "A message leaves by every case that it matches, and not only by the first.",
    }),
  }),
  initial: { cases: [{ port: "case1" }] },
  tasks: [
    {
      title: "Switch",
      summary: "Sends each message out of the port of the case that it matches.",
      keywords: ["rules", "several outputs", "by topic", "by type"],
      use: "most",
      name: "switch",
      first: "cases",
    },
  ],
  examples: [
    {
      title: "Handle each kind of event in its own way",
      nodes: {
        io: { type: "stdio", format: "json" },
        kind: {
          type: "switch",
          from: ["io"],
          cases: [
            { port: "paid", when: { "data.type": "payment" } },
            { port: "returned", when: { "data.type": ["refund", "chargeback"] } },
          ],
        },
        thank: { type: "sink", from: ["kind:paid"], connection: "io", body: { thank: "{{ data.customer }}" } },
        review: { type: "sink", from: ["kind:returned", "kind:else"], connection: "io" },
      },
    },
  ],
  ports({ cases }) {
    const conditions = new Map<string, string[]>();
    for (const one of Array.isArray(cases) ? cases : []) {
      if (!isRecord(one) || typeof one.port !== "string" || whyNotPortName(one.port)) continue;
      conditions.set(one.port, [...(conditions.get(one.port) ?? []), describeCase(one.when).text]);
    }
    return [
      ...[...conditions].map(([name, texts]) => ({ name, description: `Messages where ${texts.join(", or ")}.` })),
      { name: "else", description: "Messages that match no case." },
    ];
  },
  check: ({ cases = [], all }) => (all ? [] : checkOrder(cases)),
  describe({ cases = [], all }) {
    if (cases.length === 0) return "";
    const [path, ...others] = new Set(cases.map(({ when }) => describeCase(when).path));
    const by = path !== undefined && others.length === 0 ? `by ${path}` : counted(cases.length, "case");
    return `${by}, ${all ? "every" : "first"} match`;
  },
});
