import { FRAMING_HELP } from "../../engine/kit/spec.ts";

export const HELP = `Reads a file to its end, and then the source has ended. With \`tail\` it keeps reading as the file grows, and waits for a
file that does not exist yet. Without it, a missing file is warned of and tried again. To append one line per message, set a sink's \`newline\`, or use a \`log\` connection.

A sink works on the file as a whole, with no framing: it can replace it with \`write\`, \`append\` to it, \`delete\` it, or \`read\` it,
which passes the message on with the file's content as its data.
While the disk is full, messages wait and sources slow down, and no part of a message is left in the file. A \`write\` needs
room for the old and the new content at once.

Appends that wait for the same file share one write and one sync. CSV from a [\`convert\`](convert.md) node is appended as
rows, under one header.

### Encodings

A line of damaged UTF-16 fails, and the others are read. A UTF-32 file fails at its start. With \`framing: "close"\`, content
that only begins like UTF-16 is bytes.

A file that is read with \`"close"\` and written unchanged with \`write\` is copied byte for byte, byte order mark included.
If \`encoding\` names a character set, the copy is UTF-8, except of XML that declares its own. Any other sink gets the text
as UTF-8, with an XML declaration that says so.

### A file for each message

A sink's \`path\` is a template, such as \`{{ data.day }}.csv\`, for a file below the connection's \`folder\`. Folders are created as
needed. A message fails if the name is absolute, has \`..\`, a backslash, a control character or an empty part, is a link
that leads out of the folder, or on Windows is a name such as \`NUL\`. It also fails if that file cannot be written, and the
other files carry on. Messages can name any file in the folder, so keep other files out of it.

### Several files

| In \`path\` | Matches |
| --- | --- |
| \`*\`, \`?\` | any characters of a name, or any one, but not a leading dot |
| \`[0-9]\`, \`[!a]\` | one of these characters, or any other |
| \`{csv,tsv}\` | either text |
| \`**/\` | any number of folders, without following links |

Files are read in the order of their names, each with its own read position. Rotated files come before their log, oldest
first: \`app.log.2\`, \`app.log.1\`, \`app.log\`. Without \`tail\`, a glob that matches nothing ends the source, and fails unless it has
matched in an earlier run. With \`tail\`, a file that appears later is read
from its beginning, and at most 64 are open at once. A renamed file is not read again; one that no longer matches is
followed until it has been quiet for 5 seconds. A copy is a new file, so keep copied and compressed logs out of the
pattern. If a file has exactly the name in \`path\`, brackets and all, only that file is read. A match that cannot be read fails
once, and the others are still read. So does a link that leads out of the folder, unless \`path\` is absolute.

### Read position

The read position moves past a message only when that message and all before it are finished. It is saved five times a second and
at a stop, and the next start resumes from there: a file that was read to its end gives only what has been added. Turn \`remember\` off
to read from the start each time.

A position belongs to one node of one flow file, by that file's name, so a renamed flow reads from the start. While a flow
runs, a second run of it in the same folder is refused.

| Since the last run, the file | Then |
| --- | --- |
| is unchanged, or was written again in place with the same bytes | Nothing is read. |
| only grew | What was added is read. With \`framing: "close"\`, the whole file is read again. |
| grew in its last line, which had no line end and was already read | That line is read again whole, with a warning. |
| changed anywhere before the read position, or was replaced by another file | It is read from its beginning. |

Changes are found by a checksum of what was read. Of a file that has also grown, only the first 64 MiB of that and the last
256 bytes are compared, so a long log resumes quickly. An edit between those two that keeps its length is then missed.

### Rotation

| While tailing, the file is | Then |
| --- | --- |
| renamed, and a new one made | The old one is read until the new one has content, then the new one from its beginning. |
| deleted | The same, once a new one appears. |
| truncated or rewritten | It is read from its beginning. What had not been read before the truncation is lost. |
| edited before the read position | It is read from its beginning. This is checked when reading has caught up: at each poll for a small file, and every 8 seconds for one of 64 MiB or more. |
| renamed while the agent is stopped | The rest of the old one is read first, if it is still in the same folder, uncompressed. Files that came and went in between are not read. |

Lines that wait for a sink may come from a version of the file that is gone: truncated, saved over, compressed, or rotated
a second time. A stop stores them as failed messages. A crash loses them.

### Framing

${FRAMING_HELP}

With \`"close"\` the whole file is one message. While tailing, an unfinished frame waits for its end. A multi-line
record that a stop interrupts is read whole at the next start. For lines
that end in CR alone, use a \`delimiter\`.

An oversized line, record, delimited frame or JSON value fails and is skipped. After a malformed frame or an oversized length the start
of the next frame cannot be found, so it fails and the rest of that file is not read.`;
