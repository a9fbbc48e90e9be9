import * as z from "zod";
import {
  DURATION,
  duration,
  type Finding,
  field,
  filterWhenField,
  milliseconds,
  stepSpec,
} from "../../engine/kit/spec.ts";

const MAX_TIMEOUT_MS = 60_000;

/** A line that only opens or closes a block, or a comment. */
const SAYS_NOTHING = /^(?:[\s{}()[\];,/*]|try|else|do|finally|catch(?:\s*\(\w*\))?|["']use strict["'])*$/;

const USES_STATE = /(?<![\w$."'])state\??[.[][\w$"'`]/;

/** Its opening comment, or else the first line that does something. */
function gistOf(code: string): string {
  const line = code.split("\n").find((text) => !SAYS_NOTHING.test(text)) ?? "";
  return line
    .trim()
    .replace(/^(?:\/\/+|\/?\*+|try\s*\{)\s*/, "")
    .replace(/(?:\*\/|(?<!\{)\{|;)$/, "")
    .trimEnd();
}

function checkTimeout(timeout: string): Finding[] {
  if (!DURATION.test(timeout)) return [];
  const ms = milliseconds(timeout);
  if (ms > 0 && ms <= MAX_TIMEOUT_MS) return [];
  return [
    { setting: ["timeout"], message: `A time limit of ${timeout} is out of range.`, fix: "Choose from 1ms to 1m." },
  ];
}

/** For a script that persists. Whoever counts in `shared` would take that switch for the one that keeps the counts. */
function checkKept(code: string): Finding[] {
  if (/\bstate\b/.test(code) || !/\bshared\b/.test(code)) return [];
  return [
    {
      severity: "warning",
      setting: ["persist"],
      message: "This keeps only `state`, which the script does not use.",
      fix: 'To keep `shared`, turn on "Keep shared across restarts" in the Values tab: `shared.persist` in the file.',
    },
  ];
}

export const spec = stepSpec({
  kind: "filter",
  type: "script",
  title: "Script",
  summary: "Changes or drops a message with JavaScript, in a sandbox.",
  help: [
    "`code` is the body of a function. It may change `data`, `headers` and `vars`, read `raw`, and keep things in `state`, which is its own, and in `shared`, which all of the flow's agents see. A returned value replaces `data`; `return null` drops the message. `console.log` writes to the agent's log.",
    "`state` lasts until the agent stops or this node's settings change. With `persist` it is kept across restarts and edits, and a script that fails leaves it as it was. See [Memory](../memory.md).",
    "It runs in QuickJS, with no network, files, timers or environment. A script that throws, or exceeds its time or memory limit, fails that one message.",
    "[The language](../language.md#scripts) has the details.",
  ].join("\n\n"),
  icon: "code",
  keywords: ["function", "javascript", "js", "code", "transform", "counter", "state", "context", "remember"],
  settings: z.strictObject({
    code: field(z.string(), {
      title: "Code",
      description: "A function body that can use `data`, `headers`, `vars`, `raw`, `state` and `shared`.",
      widget: "code",
    }),
    persist: field(z.boolean().default(false), {
      title: "Keep this script's own state",
      description:
        "Only `state`: the switch for `shared` is in the Values tab. It is stored on disk before a message is acknowledged, and outlasts restarts and edits.",
    }),
    timeout: field(duration().default("1s"), {
      title: "Time limit",
      description: "Per message, and at most a minute. Nothing else in the process runs meanwhile.",
      widget: "duration",
      section: "Limits",
    }),
    memory: field(z.int().min(1).max(1024).default(64), {
      title: "Memory limit",
      description: "In MB, for `state` and the current message together.",
      section: "Limits",
    }),
    when: filterWhenField,
  }),
  initial: { code: "// Change data, headers or vars. Return null to drop the message.\n" },
  tasks: [
    {
      title: "Count by field",
      summary: "Keeps a count for each value of a field, in shared.counts.",
      keywords: ["counter", "count per", "group by", "tally", "histogram", "statistics", "memory"],
      icon: "tally-5",
      use: "rare",
      name: "counts",
      settings: {
        code: [
          "// Count by a field",
          'const key = data.type ?? "none";',
          "shared.counts ??= {};",
          "const { counts } = shared;",
          "if (!Object.hasOwn(counts, key)) counts[key] = 0;",
          "counts[key] += 1;",
          "",
        ].join("\n"),
      },
      first: "code",
    },
  ],
  examples: [
    {
      title: "Sum an order's items, and number the orders",
      nodes: {
        io: { type: "stdio", format: "json" },
        sum: {
          type: "script",
          from: ["io"],
          code: [
            "if (data.items.length === 0) return null;",
            "data.total = data.items.reduce((sum, item) => sum + item.price * item.quantity, 0);",
            "data.number = state.count = (state.count ?? 0) + 1;",
          ].join("\n"),
        },
        print: { type: "sink", from: ["sum"], connection: "io" },
      },
    },
  ],
  writes: () => [],
  persists: ({ persist }) => persist === true,
  replicaHazard: ({ code = "" }) =>
    USES_STATE.test(code)
      ? "Each replica has its own `state`, so each counts and remembers only its own messages."
      : undefined,
  describe: ({ code = "" }) => gistOf(code),
  check: ({ timeout = "", persist, code = "" }) => [...checkTimeout(timeout), ...(persist ? checkKept(code) : [])],
});
