import type { Task } from "../../engine/kit/spec.ts";

export const tasks: readonly Task[] = [
  {
    title: "Read a file",
    summary: "Gives a message for each line of a file.",
    keywords: ["file in", "read file", "lines", "ndjson", "load"],
    name: "read",
    settings: { remember: false },
    first: "path",
  },
  {
    title: "Write a file",
    summary: "Adds each message to a file as a line, or replaces the file.",
    keywords: ["file out", "write file", "save", "append", "disk"],
    name: "write",
    settings: { path: "output.txt" },
    sink: { body: "{{ data }}", newline: true },
    first: "path",
  },
  {
    title: "Follow a log",
    summary: "Gives each line that is added to a file.",
    keywords: ["tail", "watch", "local file trigger", "monitor"],
    use: "rare",
    name: "follow",
    settings: { tail: true, start: "end", countLines: true, format: undefined },
    first: "path",
  },
  {
    title: "Read CSV rows",
    summary: "Gives a message for each row of a CSV file.",
    keywords: ["spreadsheet", "excel", "table", "extract from file", "import"],
    icon: "table",
    name: "read",
    settings: { format: undefined, remember: false },
    after: { csv: { type: "convert", format: "csv" }, rows: { type: "split" } },
    first: "path",
  },
  {
    title: "Write CSV rows",
    summary: "Adds each message to a CSV file as a row, under one header. A formula is stored as text.",
    keywords: ["spreadsheet", "excel", "table", "convert to file", "export", "append", "save"],
    icon: "table",
    name: "write",
    before: { row: { type: "convert", action: "encode", format: "csv", into: "vars.row" } },
    settings: { path: "output.csv", format: undefined },
    // The data stays as it was, for the nodes after it.
    sink: { body: "{{ vars.row }}" },
    first: "path",
  },
];
