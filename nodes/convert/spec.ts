import * as z from "zod";
import {
  charsetNamed,
  checkWritablePath,
  errorAt,
  type Finding,
  field,
  filterWhenField,
  MAX_MESSAGE_BYTES,
  stepSpec,
} from "../../engine/kit/spec.ts";
import { CSV_HELP, checkCsv, csvFields, tableLayoutOf } from "./csv-settings.ts";
import { checkHtml, HTML_HELP, htmlFields } from "./html-settings.ts";
import { tasks } from "./tasks.ts";

const NAMES = {
  json: "JSON",
  xml: "XML",
  csv: "CSV",
  yaml: "YAML",
  html: "HTML",
  text: "text",
  base64: "base64",
  hex: "hex",
  gzip: "gzip",
};
const WRAPPED = ["base64", "hex", "gzip"];
const VERBS = { decode: "decode", encode: "encode as", toggle: "to or from" };

export const spec = stepSpec({
  kind: "filter",
  type: "convert",
  title: "Convert",
  summary: "Decodes or encodes JSON, XML, CSV, YAML, HTML, text, base64, hex or gzip.",
  help: `| Format | \`decode\` gives | \`encode\` gives |
| --- | --- | --- |
| \`json\` | the value | JSON text |
| \`xml\` | the value, as a connection with the format \`xml\` does | XML text |
| \`csv\` | a list of rows: objects, or lists where no column has a name | one line per row, from a list of rows or a single row |
| \`yaml\` | the value; a list of them where there are several documents | one YAML document |
| \`html\` | what \`selector\` matches | |
| \`text\` | text, from bytes in \`charset\` | the value as text in \`charset\` |
| \`base64\` | text, or bytes where it is not UTF-8 | base64 text |
| \`hex\` | the same. Spaces, colons, commas, hyphens and \`0x\` may separate bytes, and \`0xA\` is one byte. | two lower-case digits for each byte |
| \`gzip\` | the same, from gzip with any number of members, or deflate, up to \`maxBytes\` | gzip bytes |

Decoding JSON, XML, CSV or YAML leaves a value that is already decoded as it is. Encoded data has the format \`raw\`,
so send it with a sink whose format is \`raw\`. To read the content as it was received, set \`path\` to \`raw\` and \`into\` to \`data\`.

### Character sets

When decoding, \`charset\` says how the content's bytes are read, even where they happen to be valid UTF-8. It does not apply
to text that is decoded already: by a byte order mark, a declared UTF-8, a file's \`encoding\` or an earlier node. With
\`latin1\`, valid UTF-8 stays UTF-8, so one flow can read both. \`euc-kr\` includes CP949. Hong Kong's additions to \`big5\` fail.

${CSV_HELP}

### YAML

It is read as YAML 1.2 with merge keys, so \`no\`, \`on\`, \`12:30\` and dates are text. So are \`.inf\`, \`.nan\` and an integer
with a leading zero. Big integers keep their digits. A repeated key or an unknown tag fails the message, as do more than
200 levels of nesting, and aliases that expand to more than 16 MB.

${HTML_HELP}`,
  icon: "file-json",
  keywords: [
    "json",
    "xml",
    "csv",
    "yaml",
    "html",
    "scrape",
    "css",
    "base64",
    "hex",
    "gzip",
    "compress",
    "parse",
    "stringify",
    "charset",
  ],
  settings: z.strictObject({
    action: field(z.enum(["decode", "encode", "toggle"]).default("decode"), {
      title: "Action",
      description: "`decode` reads the format and `encode` writes it. `toggle` decodes text and encodes anything else.",
    }),
    format: field(z.enum(["json", "xml", "csv", "yaml", "html", "text", "base64", "hex", "gzip"]).default("json"), {
      title: "Format",
      description: "The format to read or write.",
    }),
    pretty: field(z.boolean().default(false), {
      title: "Indent",
      description: "Writes JSON on several lines.",
      onlyFor: { format: ["json"], action: ["encode", "toggle"] },
    }),
    charset: field(
      z
        .string()
        .refine((name) => charsetNamed(name) !== undefined, {
          error: 'Write a character set such as "utf-8", "utf-16le", "latin1", "windows-1251" or "shift_jis".',
        })
        .default("utf-8"),
      {
        title: "Character set",
        description:
          "Any that browsers know, such as `utf-16le`, `shift_jis` or `latin1` (Windows-1252). When decoding, a byte order mark overrides it.",
        onlyFor: { format: ["text", "csv", "yaml", "html"] },
      },
    ),
    bytes: field(z.boolean().default(false), {
      title: "Always bytes",
      description: "Gives bytes even where they happen to be valid UTF-8. Turn it on for binary content.",
      onlyFor: { format: WRAPPED, action: ["decode", "toggle"] },
    }),
    maxBytes: field(
      z
        .int()
        .positive()
        .max(2 ** 30)
        .default(MAX_MESSAGE_BYTES),
      {
        title: "Max size",
        description: "In bytes, once decompressed. A larger message fails.",
        onlyFor: { format: ["gzip"], action: ["decode", "toggle"] },
      },
    ),
    allDocuments: field(z.boolean().default(false), {
      title: "List of documents",
      description:
        "Decoding gives a list even of one document, and encoding writes a document for each item of a list.",
      onlyFor: { format: ["yaml"] },
    }),
    ...htmlFields,
    ...csvFields,
    path: field(z.string().min(1).default("data"), {
      title: "Convert",
      description: "The part of the message to convert.",
      widget: "path",
      section: "Place",
    }),
    into: field(z.string().min(1).optional(), {
      title: "Put the result in",
      description: "By default the result replaces the original value.",
      widget: "path",
      section: "Place",
    }),
    when: filterWhenField,
  }),
  tasks,
  examples: [
    {
      title: "Lines of CSV as JSON",
      nodes: {
        io: { type: "stdio" },
        table: { type: "convert", from: ["io"], format: "csv", header: false, columns: ["sku", "count"] },
        print: { type: "sink", from: ["table"], connection: "io" },
      },
    },
    {
      title: "The headlines of a page, with their links",
      nodes: {
        hourly: { type: "timer", every: "1h" },
        site: { type: "http", url: "https://example.org/news" },
        page: { type: "sink", from: ["hourly"], connection: "site", method: "GET" },
        stories: {
          type: "convert",
          from: ["page"],
          format: "html",
          selector: "article",
          fields: { title: "h2", link: "h2 a @href" },
        },
        io: { type: "stdio", format: "json" },
        print: { type: "sink", from: ["stories"], connection: "io" },
      },
    },
  ],
  writes({ action, format = "json", bytes, path = "data", into = path }) {
    const isWrapped = WRAPPED.includes(format);
    if (action === "encode") {
      // Text, base64 and hex are fit to be JSON strings.
      const encoded = /^(text|base64|hex)$/.test(format) ? undefined : NAMES[format];
      // In another character set it is the same text.
      const joins = format === "text" && into === "data" ? path : undefined;
      return [{ path: into, gives: format === "gzip" ? "bytes" : "text", encoded, joins, isContent: true }];
    }
    if (action !== "decode" || !(isWrapped || format === "text"))
      return [{ path: into, isRows: action === "decode" && format === "csv", parses: `text/${format}` }];
    const bytesFix = isWrapped ? 'set "bytes" to true' : undefined;
    return [{ path: into, gives: isWrapped && bytes ? "bytes" : "text", bytesFix }];
  },
  describe: ({ action = "decode", format = "json", path = "data", selector }) =>
    `${path === "data" ? "" : `${path}: `}${VERBS[action]} ${NAMES[format]}${format === "html" && selector ? `: ${selector}` : ""}`,
  readsTable: tableLayoutOf,
  check(settings) {
    const { action, format, path = "data", into = path } = settings;
    const findings: Finding[] = checkWritablePath(into).map((finding) => ({
      ...finding,
      setting: ["into"],
      fix: 'Set "into" to where the result goes, such as "data".',
    }));
    if (action === "toggle" && format === "text") {
      const message = "The direction cannot be detected for the text format.";
      findings.push({ setting: ["action"], message, fix: 'Choose "decode" or "encode".' });
    }
    if (action !== "decode" && charsetNamed(settings.charset ?? "") === "iso-2022-jp")
      findings.push(errorAt("charset", "ISO-2022-JP can only be decoded.", 'Use "utf-8", "shift_jis" or "euc-jp".'));
    return [...findings, ...checkHtml(settings), ...checkCsv(settings)];
  },
});
