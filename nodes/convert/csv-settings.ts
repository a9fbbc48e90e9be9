import * as z from "zod";
import { type Finding, field, type TableLayout } from "../../engine/kit/spec.ts";

const CSV = { format: ["csv"] };
const CSV_IN = { ...CSV, action: ["decode", "toggle"] };
const CSV_OUT = { ...CSV, action: ["encode", "toggle"] };

export const CSV_HELP = `### Reading CSV

Put a \`split\` after it for one message per row. CSV may have a byte order mark, be UTF-16, and use any line ending.
Cells stay text unless \`numbers\` is on.

A \`file\` or \`stdio\` connection that is wired to this node hands it the table row by row, quoted line breaks included, so a
file of any size takes little memory. Each message then gives a list of one row, and the header gives none.
To total the table, or write it as one file, set the connection's \`framing\` to \`close\`. Row by row, the connection
puts the header in \`headers.csv\`, so it is known after a restart and in a retry. Guards, \`delay\`, \`throttle\`, \`dedupe\` and
a \`set\` that leaves \`data\` alone may stand in between. Each file must start with its header, also after a rotation or a
truncation.

From any other source, a message must hold a whole table. For one row in each message, turn \`header\` off
and set \`columns\`.

| The table has | Then |
| --- | --- |
| a title or a \`#\` comment above the header | It fails, and names the \`skipLines\` to set. A file or standard input is not read further, and a file's read position stays, so the next run reads it all. |
| its header again, as joined exports have | That line gives no row, unless there is only one column. After a byte order mark, a header with other columns fails. |
| a quote that is not closed | It fails, with the lines that the quote took in. |
| a space before a quoted cell | Set \`trim\`. |
| a delimiter at the end of each row | That is ignored, if the header or the first row has it. |
| a row with too few or too many cells | It fails, with its line number. See \`uneven\`. |
| \`1,5\`, \`1,234.5\` or \`1 234\`, with \`numbers\` on | It fails until \`decimal\` is set. So does \`1.234\` in a table with semicolons that is read row by row. |

A title is recognised in the first 30 lines, where it has fewer cells than a later line of names. One that fills as many
cells as the header cannot be told from a header, so set \`skipLines\` for it. A guard that drops a line does not change
which line is the header. With \`columns\` set, the first line is always taken as the header.

In a whole table whose numbers all fit both notations, \`1.234\` has a decimal point. Set \`decimal\` if it means thousands.

### Writing CSV

A \`file\` sink that appends, a \`log\` and \`stdio\` make one table of all messages: one header, and a row a line. The columns
are those of the file's header, or else of the first message. Fields may come in any order, a missing one is an empty cell,
and one with no column fails the message. Set \`columns\` if the first message may not have them all. With \`header\` off, a
new field becomes a last column, and a row that also lacks fields is taken for another kind of record, with its own columns.
A \`log\` writes a line break inside a cell as \`\\n\`. Standard output gets a header in each run.
This also holds for a table that was put \`into\` a variable and is a sink's whole \`body\`, and for tables that a \`batch\`
joins as lines of text.

Rows that are added to a file follow its delimiter, line ending, decimal comma and UTF-16, as its first 64 KiB show them.
If it is in a legacy character set, a row that is not ASCII fails until \`charset\` names that.

Columns that were read from CSV keep their order. In other objects, names that are whole numbers come first, as in
JavaScript: set \`columns\` for another order.`;

export const csvFields = {
  delimiter: field(z.string().min(1).optional(), {
    title: "Delimiter",
    description: "Default: when decoding, the comma, semicolon, tab or pipe that the first line uses; else a comma.",
    placeholder: ",",
    onlyFor: CSV,
  }),
  header: field(z.boolean().default(true), {
    title: "Header line",
    description: "The first line names the columns.",
    onlyFor: CSV,
  }),
  columns: field(z.array(z.string().min(1)).min(1).optional(), {
    title: "Columns",
    description: "When decoding, names in place of the header's. When encoding, the fields to write, in order.",
    onlyFor: CSV,
  }),
  numbers: field(z.boolean().default(false), {
    title: "Read numbers",
    description: "Converts cells such as `-12.5` to numbers. One with a leading zero stays text, and no digit is lost.",
    onlyFor: CSV_IN,
  }),
  decimal: field(z.enum([".", ","]).optional(), {
    title: "Decimal separator",
    description:
      "A comma reads `1.234,5` and a point `1,234.5`, also with spaces or apostrophes between the thousands. " +
      "When encoding, numbers are written with it.",
    onlyFor: CSV,
  }),
  uneven: field(z.boolean().default(false), {
    title: "Allow uneven rows",
    description: "Fills a short row with empty cells, and ignores empty cells after the last column.",
    onlyFor: CSV_IN,
  }),
  trim: field(z.boolean().default(false), {
    title: "Trim cells",
    description: "Removes spaces around a cell that are not inside its quotes. Column names are always trimmed.",
    onlyFor: CSV_IN,
  }),
  skipLines: field(z.int().nonnegative().default(0), {
    title: "Skip lines",
    description: "Lines to ignore before the table.",
    onlyFor: CSV_IN,
  }),
  newline: field(z.enum(["lf", "crlf"]).default("lf"), {
    title: "Line ending",
    description: "The line break between rows.",
    onlyFor: CSV_OUT,
  }),
  escapeFormulas: field(z.boolean().default(true), {
    title: "Escape formulas",
    description:
      "Puts an apostrophe before text that a spreadsheet would run, such as `=A1`: all that starts with `=`, `+`, `-` or `@` and is no amount or phone number.",
    onlyFor: CSV_OUT,
  }),
};

export function checkCsv({ delimiter }: { readonly delimiter?: string | undefined }): Finding[] {
  if (delimiter === undefined || !/["\r\n]/.test(delimiter)) return [];
  const message = "A delimiter cannot hold a quote or a line break.";
  return [{ setting: ["delimiter"], message, fix: 'Use another, such as "," or ";".' }];
}

interface TableSettings extends Partial<Omit<TableLayout, "takesNames">> {
  action?: string;
  format?: string;
  path?: string;
  columns?: unknown;
}

/** Lines that have neither a header nor a title above them are decoded one by one, as they are. */
export function tableLayoutOf(settings: TableSettings): TableLayout | undefined {
  const { action, format, path = "data", header = true, skipLines = 0, trim = false, delimiter } = settings;
  const takesContent = format === "csv" && action !== "encode" && (path === "data" || path === "raw");
  const takesNames = header && settings.columns === undefined;
  return takesContent && (header || skipLines > 0) ? { header, takesNames, skipLines, trim, delimiter } : undefined;
}
