import * as z from "zod";
import { connectionSpec, encodingField, formatField, maxBytesField } from "../../engine/kit/spec.ts";
import { tasks } from "./tasks.ts";

const LINES = {
  raw: "lines of text",
  auto: "lines of JSON or text",
  json: "lines of JSON",
  xml: "lines of XML",
  bytes: "lines of bytes",
};

export const spec = connectionSpec({
  type: "stdio",
  title: "Standard I/O",
  summary: "Reads standard input and writes standard output, one line per message.",
  help: `Input may be UTF-8 or UTF-16, with or without a byte-order mark, with LF or CRLF. Blank lines are skipped.
A line of damaged UTF-16 fails, and UTF-32 is refused.
At the end of the input the agent finishes what is in flight and stops. Several connections that read each get every line.

On output, a line break inside a message is written as \`\\n\`, or as a space between the tokens of JSON.
Escape sequences in a template's values, and in whole messages sent to a terminal, are written as \`\\u001b\`.

In the editor, the Console tab replaces both streams.`,
  icon: "terminal",
  keywords: ["stdin", "stdout", "console", "pipe"],
  settings: z.strictObject({ format: formatField, maxBytes: maxBytesField, encoding: encodingField }),
  source: {
    ports: [{ name: "main", description: "Each line of standard input." }],
    headers: { csv: "Only where a `convert` node reads the lines as CSV: the table's header, for that node." },
    standardInput: true,
    headerNames: "listed",
    cutsRows: true,
    redelivery:
      "None. Lines that were read but not finished are lost if the process is killed. A normal stop finishes them, " +
      "or stores them as failed messages; it does not read the rest of the input, or a line whose end has not come. " +
      "A line that fails is logged and sets the exit code, and is not stored.",
  },
  sink: {
    settings: z.strictObject({}),
    terminal: true,
    answers: () => false,
    confirmed:
      "The operating system has taken the line for the pipe, file or terminal. Its reader may not have seen it.",
  },
  initial: { format: "auto" },
  tasks,
  examples: [
    {
      title: "Keep the lines that mention an error",
      nodes: {
        io: { type: "stdio" },
        errors: { type: "guard", from: ["io"], when: { data: { contains: "ERROR" } } },
        print: { type: "sink", from: ["errors"], connection: "io" },
      },
    },
  ],
  describe: ({ format }) => LINES[format ?? "raw"],
  watch: () => ({ reads: true, note: "Lines typed in the Console tab are only listed." }),
  touches: (_settings, { reads }) => [
    { action: "stdio", target: reads ? "standard input and output" : "standard output" },
  ],
});
