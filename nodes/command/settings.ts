import * as z from "zod";
import {
  duration,
  encodingField,
  field,
  formatField,
  formatName,
  framingField,
  infoOf,
  maxBytesField,
  retriesField,
} from "../../engine/kit/spec.ts";

export const REQUEST_TIMEOUT = "30s";

const word = z.string().regex(/^[^\0]*$/, { error: "Remove the NUL character, which no program can be given." });
const envName = z.string().regex(/^[A-Za-z_]\w*$/, { error: "Write a name of letters, digits and underscores." });

export const settings = z.strictObject({
  run: field(z.array(word).min(1), {
    title: "Command",
    description:
      "The program, such as `df`, then one argument per entry; in the editor, Enter adds one. No shell reads them, so write no quotes.",
  }),
  format: field(formatName.default("auto"), {
    ...infoOf(formatField),
    title: "Format",
    description:
      "How output is decoded into `data`, and input is encoded. `auto` recognises JSON, and leaves the rest as text.",
  }),
  framing: field(framingField, {
    ...infoOf(framingField),
    title: "Framing",
    description: "How a source's output is cut into messages. A sink's answer is the whole output.",
    form: { role: "source" },
  }),
  restart: field(z.enum(["never", "on-failure", "always"]).default("never"), {
    title: "Restart",
    description: "Whether a source's program is started again, with back-off, once it has ended.",
    form: { role: "source" },
  }),
  endLine: field(z.boolean().default(false), {
    title: "End the input with a line break",
    description:
      "Adds one to text that has none, as `wc -l` and `while read` need. Turn it off where each byte counts, as for a checksum.",
    form: { role: "sink" },
  }),
  folder: field(z.string().min(1).optional(), {
    title: "Working folder",
    description: "Where it runs, and where a program such as `./job.sh` is found. Default: the flow's folder.",
    section: "Environment",
  }),
  env: field(z.record(envName, word).optional(), {
    title: "Environment variables",
    description: "It inherits only a few, such as `PATH` and `HOME`. A secret belongs here, and not in an argument.",
    secret: "entries",
    section: "Environment",
  }),
  timeout: field(duration().optional(), {
    title: "Timeout",
    description: `A program that runs longer is ended, and fails. Default: ${REQUEST_TIMEOUT} for a sink, and none for a source.`,
    placeholder: REQUEST_TIMEOUT,
    widget: "duration",
    section: "Limits",
  }),
  concurrency: field(z.int().min(1).max(256).default(1), {
    title: "Programs at once",
    description: "How many messages are worked on at a time. Answers leave in the order of their messages.",
    form: { role: "sink" },
    section: "Limits",
  }),
  maxBytes: field(maxBytesField, {
    title: "Max output size",
    description: "In bytes, for one answer or one message of a source. A larger one fails.",
    section: "Limits",
  }),
  retries: retriesField,
  successCodes: field(z.array(z.int().nonnegative()).min(1).default([0]), {
    title: "Exit codes of success",
    description: "Any other is a failure. Add 1 for `grep` or `diff`, which use it for a result.",
    section: "Advanced",
  }),
  keepNewline: field(z.boolean().default(false), {
    title: "Keep the last line break",
    description:
      "By default, an answer that is text loses the one line break at its end, except as the next program's input.",
    form: { role: "sink" },
    section: "Advanced",
  }),
  encoding: encodingField,
});

export const sinkSettings = z.strictObject({
  args: field(z.array(word).optional(), {
    title: "Arguments",
    description:
      "Values from the message, added after the command. One that starts with `-` fails, unless `--` is before it.",
    placeholder: "{{ data.file }}",
    escape: "json",
    address: true,
  }),
});

export type CommandSettings = z.output<typeof settings>;
export type SinkSettings = z.output<typeof sinkSettings>;
