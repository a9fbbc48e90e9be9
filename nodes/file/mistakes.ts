/** Warns, once each, of writes that do as they are told and yet seldom as they were meant. */
import { type Log, type Outgoing, tableOf } from "../../engine/kit/run.ts";

const OF_LINES = /\.(log|txt|csv|tsv|jsonl|ndjson)$/i;
const GLUED = `is appended to with no line break between messages. Set the sink's "newline", or use a log connection.`;
const REPLACED =
  'is replaced by each row of a table, so it keeps only the last. Use the action "append", or put a batch node before the CSV is encoded.';
const NOT_ROWS = "gets lines of JSON, not rows. Put a convert node that encodes CSV before the sink.";
const TWICE =
  'has these rows from an earlier run, so it now has them twice. For a new file at each run, turn on "replace".';

export class WriteMistakes {
  private readonly said = new Set<string>();
  /** The last write, if it would be a mistake to follow it with one like it. */
  private suspect: string | undefined;

  private hasAddedRows = false;

  constructor(private readonly log: Log) {}

  notice(send: Outgoing<{ action: string; newline?: boolean }>, name: string): void {
    const mistake = mistakeIn(send, name);
    const suspect = mistake && `${name} ${mistake}`;
    if (mistake && suspect && suspect === this.suspect && !this.said.has(mistake)) {
      this.said.add(mistake);
      this.log.warn(suspect);
    }
    this.suspect = suspect;
  }

  /** For rows that are appended. A run that reads its input again begins with the rows that the last one began with. */
  noticeRepeat(name: string, start: Uint8Array, rows: Uint8Array, { message }: Outgoing): void {
    if (this.hasAddedRows || rows.length === 0) return;
    this.hasAddedRows = true;
    const row = Buffer.from(rows.subarray(0, rows.indexOf(10) + 1));
    const isThere = row.length > 1 && Buffer.from(start).includes(Buffer.concat([Buffer.from("\n"), row]));
    if (isThere && message.headers.file !== undefined) this.log.warn(`${name} ${TWICE}`);
  }
}

function mistakeIn(send: Outgoing<{ action: string; newline?: boolean }>, name: string): string | undefined {
  const { action, newline } = send.settings;
  const { file, line } = send.message.headers;
  if (action === "write") return Number(line) > 1 && /\.[ct]sv$/i.test(`${file}`) ? REPLACED : undefined;
  if (action !== "append" || !OF_LINES.test(name) || tableOf(send)) return undefined;
  const { body } = send;
  if (
    /\.[ct]sv$/i.test(name) &&
    /^\{\s*"/.test(typeof body === "string" ? body : Buffer.from(body.subarray(0, 9)).toString())
  )
    return NOT_ROWS;
  if (newline) return undefined;
  return body.length === 0 || (typeof body === "string" ? body.includes("\n") : body.includes(10)) ? undefined : GLUED;
}
