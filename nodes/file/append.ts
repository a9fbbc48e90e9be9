/** Appends the bodies of many sends with one write and one sync. */
import { type FileHandle, open } from "node:fs/promises";
import {
  appendWhole,
  type Body,
  type Outgoing,
  startOfFile,
  syncFolderOf,
  TableOutput,
  tableOf,
} from "../../engine/kit/run.ts";

const bytesOf = (body: Body): Uint8Array => (typeof body === "string" ? Buffer.from(body) : body);

/** Enough to tell whether the file ends in a line break, in any character set. */
async function endOfFile(path: string, size: number): Promise<Uint8Array> {
  const file: FileHandle = await open(path);
  try {
    const { buffer, bytesRead } = await file.read(Buffer.alloc(4), 0, 4, Math.max(0, size - 4));
    return buffer.subarray(0, bytesRead);
  } finally {
    await file.close();
  }
}

function endsInBreak(end: Uint8Array, encode: (text: string) => Body): boolean {
  const endsIn = (text: string): boolean => {
    const bytes = bytesOf(encode(text));
    return Buffer.from(bytes).equals(end.subarray(-bytes.length));
  };
  return (
    end.length === 0 ||
    endsIn("\n") ||
    endsIn("\r") ||
    /^(efbbbf|fffe|feff)$/.test(Buffer.from(end.subarray(0, 4)).toString("hex"))
  );
}

function rowsAfter(end: Uint8Array, { lines, newline, encode }: ReturnType<TableOutput["add"]>): Body {
  if (lines.length === 0) return "";
  return encode((endsInBreak(end, encode) ? "" : newline) + lines.join(newline) + newline);
}

function lineAfter(end: Uint8Array, body: Uint8Array): Uint8Array {
  const [before, after] = [endsInBreak(end, String) ? "" : "\n", body.at(-1) === 10 ? "" : "\n"];
  return Buffer.concat([bytesOf(before), body, bytesOf(after)]);
}

/**
 * Resolves to the sends that it left out, each with its own fault. If it rejects, the file is as it was.
 * `device` remembers the header of a device or a pipe, which cannot be read back. `seen` gets the start of the file
 * with each table's rows.
 */
export async function append(
  path: string,
  sends: readonly Outgoing<{ newline?: boolean }>[],
  device: TableOutput,
  seen: (start: Uint8Array, rows: Uint8Array, send: Outgoing) => void,
): Promise<Map<Outgoing, Error>> {
  const file = await open(path, "a");
  try {
    const before = await file.stat();
    const isRead = before.isFile() && before.size > 0 && sends.some((send) => send.settings.newline || tableOf(send));
    const start = isRead ? await startOfFile(path) : new Uint8Array();
    const output = before.isFile() ? new TableOutput(start) : device;
    let end = isRead ? await endOfFile(path, before.size) : new Uint8Array();
    const parts: Uint8Array[] = [];
    const faults = new Map<Outgoing, Error>();
    for (const send of sends) {
      try {
        const table = tableOf(send);
        const body = table ? rowsAfter(end, output.add(table)) : send.body;
        const bytes = !table && send.settings.newline ? lineAfter(end, bytesOf(body)) : bytesOf(body);
        if (table) seen(start, bytes, send);
        parts.push(bytes);
        if (bytes.length > 0) end = bytes;
      } catch (error) {
        faults.set(send, error as Error);
      }
    }
    // A device or a pipe cannot be synced.
    if (before.isFile() && before.size === 0) await syncFolderOf(path);
    await appendWhole(file, Buffer.concat(parts), before.size, before.isFile());
    return faults;
  } finally {
    await file.close();
  }
}
