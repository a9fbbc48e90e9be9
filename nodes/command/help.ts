import { FRAMING_HELP } from "../../engine/kit/spec.ts";

export const help = `\`run\` is a program and its arguments. No shell reads them, so \`|\`, \`>\`, \`*\` and quotes are plain text. To use a shell,
name it: \`["sh", "-c", "ls *.log | wc -l"]\`. A bare name is looked up in \`PATH\`, and a path is relative to \`folder\`.

A program can do all that you can, so a flow with this connection runs only with \`--allow-commands\`, or after
[the editor's review](../safety.md#programs). Test connection finds the program, and does not start it.

### A request with an answer

A sink starts the program once for each message, with its \`args\` added. The body is the program's input, byte for byte, and
it need not read it. All of its output is the answer, less one line break at the end of text. Output that is not text, or in
the format \`bytes\`, is never changed. By default, a JSON object or list is decoded. The answer has \`headers.exit_code\`, and the last 2 KB of the error output in
\`headers.stderr\`, with secrets hidden. It leaves by the sink, so wire the next node from that, and not from the connection.

An answer that reaches another program unchanged, by a sink with no \`body\`, gets its line break back, as in a pipe. Other text often has none at its end,
and then \`wc -l\` and \`while read\` miss its last line. \`endLine\` adds one, and the palette's "Run a program" turns it on. Turn it off
for a checksum. The log warns once where \`run\` plainly needs the other choice.

| When | The message |
| --- | --- |
| The program exits with another code than \`successCodes\`, or a signal ends it | Fails, with the code and the end of the error output |
| It passes \`timeout\`, or prints more than \`maxBytes\` | Fails, and the program is ended |
| It is missing or may not be run, or the system cannot start a process | Waits, as in any [outage](../delivery.md#outages-and-bad-messages) |
| A stop gives up on it, or a live edit of the connection has waited 3 seconds for it | Is handled again, so the program may run twice |

If Swarmwire is killed while it writes a large body, the program may see the input end early.
One program runs at a time, in order. With a higher \`concurrency\` they overlap, and the answers still leave in order.

### Values in arguments

Each entry of \`args\` is one argument, whatever spaces or quotes a value has. A number or boolean is written out, and empty
text is an empty argument. A missing value, a list, an object or a NUL fails the message. For a whole list of arguments, write
\`"args": "{{ data.files }}"\`. In an argument that is written as JSON, values are [escaped](../language.md#escaping).

| Written | Result |
| --- | --- |
| \`["{{ data.file }}"]\` | A value that starts with \`-\` fails the message, a negative number too. On Windows, so does \`/\`. |
| \`["--", "{{ data.file }}"]\`, \`["--name={{ data.name }}"]\`, \`["./{{ data.file }}"]\` | Any value is passed |
| \`["-n{{ data.count }}"]\`, \`["--{{ data.flag }}"]\` | Refused: the value could name an option |
| A value as the code or script of \`sh\`, \`python\`, \`node\`, \`perl\`, \`awk\`, \`sed\`, \`psql\` and the like, or the message as input that they would run | Refused |
| A value anywhere after \`ssh\`, \`cmd\`, \`su\` or \`powershell -Command\`, or for a \`.bat\` file | Refused: send it in the body |
| A value as the program of \`env\`, \`sudo\`, \`timeout\`, \`docker exec\` and the like | Refused |

What is refused is an error of \`check\`. Give a script its values after the code: with
\`"run": ["sh", "-c", "wc -l < \\"$1\\"", "sh"]\`, the first of \`args\` is \`$1\`. The word after the script is \`$0\`, and \`check\` warns if it is left out.

A \`--\` counts only for the program that gets it. After a shell's script it is just \`$0\`, so a value may start with \`-\` only if the script
has each use of it after a \`--\`, as in \`sort -- "$1"\`, after \`<\` or \`>\`, or after the first word of \`echo\` or \`printf\`. For \`find\` it never counts: write \`./\` before a path.

These rules know common programs by name. They cannot know what any other does with its data: a path may lead out of a folder,
\`curl\` reads a file for \`@name\`, and your own script may \`eval\` it. Put a guard before the sink to allow only the values that you expect.

### A source

With a wire from its main port, the program starts with the agent, with no input, and its output is cut into messages. Without
one, nothing starts but what sinks ask for. A slow flow slows the program, by not reading. Its error output goes to the log, up to 100 lines a minute.

When it ends well, the source has ended. Any other end is a failure of the connection, which leaves by its \`error\` port or sets the
exit code. With \`restart\` it is started again instead, and what it prints again arrives again. A last line needs no line break,
unless a signal cut it off: then it fails. A stop ends the program, and drops a line that it had only begun.

Many programs hold their output back when it is not a terminal. Use their option, such as \`grep --line-buffered\`, or put
\`"stdbuf", "-oL"\` first. Python needs neither. On Linux the streams are sockets, so write \`-\` and \`>&2\` for \`/dev/stdin\` and \`/dev/stderr\`.

${FRAMING_HELP}

### Environment

The program gets \`env\`, and of Swarmwire's own environment only \`PATH\`, \`HOME\`, \`USER\`, \`LOGNAME\`, \`LANG\`, \`LANGUAGE\`, the locale's \`LC_\` settings, \`TZ\`,
\`TMPDIR\`, \`DISPLAY\`, \`WAYLAND_DISPLAY\`, \`XDG_RUNTIME_DIR\`, and on Windows the system's folders. \`PYTHONUNBUFFERED\` and
\`SWARMWIRE_PROGRAM\` are added. Pass on anything else by name: \`"env": { "API_TOKEN": "\${API_TOKEN}" }\`. It runs as the same user, so it can still read that user's files.

### Processes that a program starts

When a program exits or is ended, so is what it started: by SIGTERM, and after 2 seconds by SIGKILL. What still holds its
output open first gets a second to finish. If Swarmwire itself is killed, a small \`/bin/sh\` process that waits beside it does the same.

| System | What is found |
| --- | --- |
| Linux | The process group, and those that left it, by their parent, by \`SWARMWIRE_PROGRAM\` in their environment, or by an empty file that they inherit as descriptor 19 |
| macOS | The process group |
| Windows | The process tree, while the program still runs. If Swarmwire is killed, only the program. |

A daemon that sheds all of these is not found. A process of another user, as under \`sudo\`, cannot be signalled. To start something that lasts, ask a service manager, as \`systemctl start\` does.
The tests run on Linux. Requests and their timeout have been tried under Wine, and nothing on macOS.`;
