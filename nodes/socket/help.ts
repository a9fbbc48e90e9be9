import { FRAMING_HELP } from "../../engine/kit/spec.ts";

export const help = `With \`listen\` it is a server for many peers; with \`connect\`, a client of one. An address is \`tcp://HOST:PORT\`,
\`tls://HOST:PORT\`, \`udp://HOST:PORT\` or \`unix:PATH\`. Without a host (\`tcp://:9000\`) it is on loopback; write \`0.0.0.0\` or \`[::]\`
to accept other machines. A Unix socket file that a dead process left behind is replaced. A live one, or a file
of another kind, is left alone.

### Framing

${FRAMING_HELP}

An oversized or malformed frame fails, and that peer alone is closed, after the answers to its earlier messages.

One send is one frame, unless the sink turns \`framed\` off. Line breaks in a body are escaped for \`"line"\`. In the other framings a body that would not
be read back as one frame fails: one that holds the delimiter, has the wrong size or is too long for its prefix. With
\`"close"\`, each send ends its connection.

### Actions

| \`action\` | Effect |
| --- | --- |
| \`send\` | A client writes to its server. A server writes to every peer; with none, it does what \`withoutPeer\` says. |
| \`reply\` | Writes to the peer that the message came from. It fails if that peer has gone. |
| \`request\` | Writes, and takes the peer's next frame as the answer, which leaves by the sink's port. Answers are matched to requests by order, so a late one closes the connection. A server's request then fails. A client's is sent again: see below. |
| \`close\` | Writes the sink's \`body\`, if it has one, flushes and closes. A client still reads what the server sends, and connects again for its next send. |
| \`starttls\` | Writes the sink's \`body\`, if it has one, then starts the TLS handshake. The side that asks for TLS must wait for the other's go-ahead. Unfinished plain text is discarded. |

A message that has been through another connection finds its peer by \`headers.peer\`, or by the sink's \`peer\`.

### Closing and slow peers

A peer that half-closes still gets its replies: its connection closes once all its messages are finished.

When the flow is busy, reading pauses and TCP slows the senders; read and idle timeouts do not run meanwhile. A peer that
does not read holds up the messages for it, and in the end their sources, so a server closes it after \`writeTimeout\`. A
client waits, unless \`writeTimeout\` is set.

### Unanswered requests

A client sends a request again if the server hangs up on it or does not answer within \`timeout\`. That goes on for as long as
the server is down, or as \`retries\` allows; set it to 0 for requests that must not be repeated. A request fails alone if it
keeps going unanswered while the server is up, or if its answer is oversized or malformed. A server that closes after each
answer gets the next request on a new connection. A client connects for its sends even with \`reconnect\` off.

### Memory

The unfinished frames of all peers share 32 MiB. Beyond that, peers that hold 64 KiB or more wait, and take turns to finish
their frames: as many at a time as \`maxBytes\` fits into 48 MiB, and at least one. Smaller messages keep flowing, which can
take about 200 KiB more for each peer. A peer that sends under 64 KiB in 10 seconds of its turn while others wait is closed.
Its frame fails, and only the first 256 bytes are kept.

### Stopping

At a stop, reading goes on for what peers have already sent, also when the flow is busy: until nothing has come for 50 ms,
and for at most 500 ms, 12 MiB or 20,000 waiting messages. What cannot be delivered is stored as failed messages. So is a
frame that a stop or a broken link cuts off, with all the bytes that came. A multi-line record that ends in a whole line
is handed over at a stop. Later input is discarded, with a warning.

### TLS

A server needs \`cert\` and \`key\`. With \`ca\` it also requires a client certificate signed by that authority. A client always
verifies the server. A connection upgraded by \`starttls\` is plain again after a reconnect: set \`requireTls\`, and ask for
TLS with a \`reply\` to the \`opened\` event on the \`peer\` port.

### UDP

The framing applies inside each datagram; with \`"close"\` a datagram is exactly one message. So it is with \`"syslog"\`
(RFC 5426), which sends no count there, and accepts one. A server can \`reply\`, or \`send\`
to a \`peer\` that it has received from. UDP cannot slow a sender: while the flow is busy, 10,000 messages or 32 MiB wait, and
the rest are dropped with a warning. A datagram is confirmed once the system has taken it, whether or not anything listens.`;
