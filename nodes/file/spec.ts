import * as z from "zod";
import {
  charsetNamed,
  checkFraming,
  connectionSpec,
  describeFraming,
  duration,
  field,
  formatField,
  framingField,
  maxBytesField,
  retriesField,
  typeOfFile,
  warningAt,
} from "../../engine/kit/spec.ts";
import { checkEncoding, checkOwnOutput, checkPlace, checkReplaced, checkSinkPath } from "./check.ts";
import { HELP } from "./help.ts";
import { tasks } from "./tasks.ts";

const encoding = z.string().refine((name) => name === "auto" || name === "bytes" || charsetNamed(name) !== undefined, {
  error: 'Write "auto", "bytes", or a character set such as "latin1", "utf-16le" or "shift_jis".',
});

/** The file that a sink works on, as it is written in the flow. */
function targetOf(
  sink: { path?: string },
  { path, folder = "." }: { path?: string; folder?: string },
): string | undefined {
  return sink.path === undefined ? path : `${folder.replace(/[/\\]$/, "")}/${sink.path}`;
}

export const spec = connectionSpec({
  type: "file",
  title: "File",
  summary: "Reads, follows or writes a file.",
  help: HELP,
  icon: "file-text",
  keywords: ["tail", "follow", "read", "watch", "log", "ndjson", "csv", "glob", "folder"],
  settings: z.strictObject({
    path: field(z.string().min(1).optional(), {
      title: "File",
      form: { sendingHelp: "Relative to the flow." },
      description: "Relative to the flow. To read, it may be a glob, such as `logs/app-*.log`.",
      placeholder: "events.log",
      widget: "file",
    }),
    folder: field(z.string().min(1).optional(), {
      title: "Folder for sinks",
      form: { role: "sink" },
      description: "Relative to the flow. A sink can name a file below it, and never outside it.",
      placeholder: "out",
    }),
    tail: field(z.boolean().default(false), {
      title: "Follow",
      form: { role: "source" },
      description: "Keeps reading as the file grows, through rotation and truncation.",
    }),
    start: field(z.enum(["beginning", "end"]).default("beginning"), {
      title: "Start at",
      form: { role: "source" },
      description: "Where to start when there is no saved position.",
      onlyFor: { tail: [true] },
    }),
    countLines: field(z.boolean().default(false), {
      title: "Count skipped lines",
      form: { role: "source" },
      description: "Makes `headers.line` the line's number in the file. The first start then reads the file once.",
      section: "Advanced",
      onlyFor: { start: ["end"] },
    }),
    replace: field(z.boolean().default(false), {
      title: "Empty it at each run",
      form: { role: "sink" },
      description: "The file then holds only what the latest run wrote. Otherwise each run adds to it.",
    }),
    remember: field(z.boolean().default(true), {
      title: "Remember read position",
      form: { role: "source" },
      description: "The next start resumes after the last message that the flow finished.",
    }),
    framing: framingField,
    format: formatField,
    encoding: field(encoding.default("auto"), {
      title: "Encoding",
      description:
        "`auto` is UTF-8, or UTF-16 where the first bytes show it. Or name a character set, such as `latin1`, " +
        "`windows-1251` or `shift_jis`. `bytes` leaves the content as it is, as the format `bytes` and the framings " +
        "that count bytes always do. It applies to reading only.",
      section: "Advanced",
    }),
    poll: field(duration().default("250ms"), {
      title: "Poll every",
      form: { role: "source" },
      description: "How often a followed file is checked for new content.",
      widget: "duration",
      section: "Advanced",
      onlyFor: { tail: [true] },
    }),
    maxBytes: maxBytesField,
    retries: retriesField,
  }),
  source: {
    ports: [{ name: "main", description: "Each frame." }],
    headers: {
      file: "The `path` setting, or the name that its glob matched.",
      csv: "Only where a `convert` node reads the lines as CSV: the table's header, for that node.",
      line: "The number of the line or frame, counted from 1 where reading of this file first began, or with `countLines` from its top.",
    },
    subject: ["file"],
    headerNames: "listed",
    cutsRows: true,
    redelivery:
      "A message that the flow had not finished is read again at the next start, with whatever came after it. " +
      "One that failed is stored as a failed message before the read position moves past it.",
  },
  sink: {
    settings: z.strictObject({
      action: field(z.enum(["append", "write", "read", "delete"]).default("append"), {
        title: "Action",
        description:
          "`append` adds the body, or a table's rows under one header, and `write` replaces the file with it. Both create the folder if it is missing.",
      }),
      path: field(z.string().min(1).optional(), {
        title: "Name in the folder",
        form: { insteadOf: ["path"] },
        description: "A name below the connection's `folder`. Default: the connection's `path`.",
        placeholder: "{{ data.day }}.csv",
        address: true,
      }),
      newline: field(z.boolean().optional(), {
        title: "End with a line break",
        description: "Adds one after a body that does not end in one.",
        onlyFor: { action: ["append"] },
      }),
    }),
    dottedNames: true,
    sendsBody: ({ action }) => action !== "read" && action !== "delete",
    file: targetOf,
    answers: ({ action = "append" }) => (action.includes("{{") ? undefined : action === "read"),
    confirmed:
      "The bytes are on the disk, and so is a new file or folder. " +
      "A `write` replaces the file atomically, so a crash leaves either the old or the new content.",
    contentType: (sink, { path }) => typeOfFile(sink.path ?? path),
    describe: (sink, connection) => `${sink.action ?? "append"} ${targetOf(sink, connection) ?? "no file"}`,
    check: (sink, { connection, sources }) => [
      ...checkSinkPath(sink, connection),
      ...checkReplaced(sink, connection, sources),
      ...(sink.action === "append" ? checkOwnOutput(targetOf(sink, connection) ?? "", sources) : []),
    ],
    touches(sink, connection) {
      // A value may hold slashes, so a template can reach any file below the folder.
      const target = targetOf(sink.path?.includes("{{") ? { path: "**" } : sink, connection);
      return target === undefined ? [] : [{ action: sink.action === "read" ? "read" : "write", target }];
    },
  },
  initial: { format: "auto" },
  tasks,
  examples: [
    {
      title: "Print the errors in a log as they are written",
      nodes: {
        app: { type: "file", path: "app.log", tail: true, start: "end" },
        errors: { type: "guard", from: ["app"], when: { data: { contains: "ERROR" } } },
        out: { type: "stdio" },
        print: { type: "sink", from: ["errors"], connection: "out" },
      },
    },
    {
      title: "Load a file of JSON lines into a queue, resuming after an interruption",
      nodes: {
        orders: { type: "file", path: "orders.ndjson", format: "json" },
        bus: { type: "amqp", url: "${AMQP_URL}", exchange: "shop", format: "json" },
        load: { type: "sink", from: ["orders"], connection: "bus", routingKey: "order.imported" },
      },
    },
    {
      title: "Split a CSV file of any size into a file for each day",
      nodes: {
        orders: { type: "file", path: "orders-*.csv" },
        table: { type: "convert", from: ["orders"], format: "csv" },
        rows: { type: "split", from: ["table"] },
        day: { type: "set", from: ["rows"], values: { "vars.day": "{{ data.day }}" } },
        line: { type: "convert", from: ["day"], format: "csv", action: "encode" },
        days: { type: "file", folder: "days" },
        keep: { type: "sink", from: ["line"], connection: "days", path: "{{ vars.day }}.csv" },
      },
    },
  ],
  describe({ path, folder, tail, framing = "line" }) {
    if (path === undefined) return folder === undefined ? "no file" : `files in ${folder}`;
    return `${tail ? "follow" : "read"} ${path}${framing === "line" ? "" : `, ${describeFraming(framing)}`}`;
  },
  check(settings, { reads }) {
    const { encoding = "auto", framing = "line" } = settings;
    const findings = [...checkPlace(settings, reads), ...checkFraming(settings), ...checkEncoding(encoding, framing)];
    if (settings.start === "end" && settings.tail === false) {
      const message = "A file that is read once from its end gives nothing.";
      findings.push({ setting: ["start"], message, fix: 'Set "tail" to true, or remove "start".' });
    }
    if (settings.countLines === true && framing !== "line") {
      const message = "Only lines can be counted, so `headers.line` counts from where reading began.";
      findings.push(warningAt("countLines", message, 'Remove "countLines".'));
    }
    if (settings.framing === "close" && settings.tail === true) {
      const message = 'A followed file has no end, so the "close" framing would wait forever.';
      findings.push({ setting: ["framing"], message, fix: 'Choose another framing, or remove "tail".' });
    }
    return findings;
  },
  touches: ({ path, replace }, { reads }) =>
    path === undefined || !(reads || replace) ? [] : [{ action: replace ? "write" : "read", target: path }],
  watch: ({ path }) => (path === undefined ? undefined : { reads: true, note: "No read position is used or saved." }),
  savesPosition: ({ remember }) => remember !== false,
  replicaHazard: (_settings, { reads }) => (reads ? "Each replica reads the whole file." : undefined),
});
