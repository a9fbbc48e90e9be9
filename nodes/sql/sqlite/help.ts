export const sqliteHelp = `### SQLite

\`sqlite:FILE\` needs no server. The path is relative to the flow, and the file and its folder are made if they are missing.
\`sqlite::memory:\` is a database that starts empty at each connect, and after a query has timed out.

Other programs can read and write the file while the flow runs, and they see each commit at once. While one of them
holds a lock, as a viewer with unsaved changes does, messages wait and the card says why. Give those programs a busy timeout,
such as \`.timeout 5000\` in \`sqlite3\`, or put \`PRAGMA journal_mode = WAL\` in \`setup\`, so that readers and a writer rarely wait
for each other. Keep the file on a local disk: locks on network drives are not reliable.

| Runs on | Sharing the file |
| --- | --- |
| The desktop app, and Node 22.16 or later | As with any other SQLite program |
| An older Node on Linux | The same, but \`perl\` or \`python3\` must be installed, to take the locks. In WAL mode a write waits for other programs' open reads. |
| An older Node on Windows or macOS | Each transaction locks the whole file. It waits for as long as another program has the file open: on Windows always, on macOS in WAL mode. |

An older Node also refuses \`TEMP\` tables, and \`last_insert_rowid()\` does not last from one query to the next; use \`RETURNING\`.

- A query can use only this file: \`ATTACH\` and \`VACUUM INTO\` are refused, as are pragmas that could corrupt it, such as \`journal_mode = OFF\`.
- Foreign keys are enforced.
- A column declared \`JSON\` gives back values, and one declared \`BOOLEAN\` gives \`true\` and \`false\`. A time is stored as it is given, as text or a number.
- SQLite keeps a \`DECIMAL\` as a float, so \`"10.50"\` comes back as \`10.5\`, and a row whose number would be rounded fails. Declare the column \`TEXT\` to keep every digit.
- Text with a NUL character fails. Store it as bytes.
- If the file is deleted or replaced, the connection opens the new one and runs \`setup\` again.`;
