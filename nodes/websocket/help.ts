export const help = `With \`listen\` it is a server for many peers, on loopback unless you name a host. With \`connect\` it is a client of one,
and reconnects by itself. It speaks plain WebSocket: Socket.IO and SignalR need more than that.

### Actions

| \`action\` | Effect |
| --- | --- |
| \`send\` | A client writes to its server. A server writes to every peer, the sender included, or to the sink's \`peer\`. |
| \`reply\` | Writes to the peer that the message came from. It fails if that peer has gone, even if it has connected again. |
| \`close\` | Writes the sink's \`body\`, if it has one, and closes that peer with \`code\` and \`reason\`. A client then reconnects. |

While nobody is connected, a server's \`send\` does what \`withoutPeer\` says:

| \`withoutPeer\` | Effect |
| --- | --- |
| \`wait\` | The connection shows as blocked, its sources slow down, and the next peer gets what waited. |
| \`drop\` | The message counts as sent. The log says when dropping starts, and how many were dropped when it ends. |
| \`fail\` | The message fails. |

### Text and binary

A message that is relayed unchanged leaves as it came, text or binary, also through a queue. Otherwise text and JSON are
sent as text, and bytes as binary. Content from another type of connection is text if it is UTF-8, unless its format is
\`bytes\` or its content type is binary. The sink's \`frame\` overrides all that.

With the format \`auto\`, a binary message's \`data\` is bytes. Choose \`json\` for a peer that sends JSON in binary messages.

A message over \`maxBytes\`, also once it is decompressed, is not read. It fails with no content, and that peer alone is closed
with code 1009. The unfinished messages of all peers share memory as [a socket's](socket.md#memory) do.

### Who may connect

A browser cannot set headers, so it gives the token in the URL. The token never reaches a message's headers or the log, but
a reverse proxy may log URLs.

\`\`\`js
new WebSocket("ws://127.0.0.1:8090/live?token=" + encodeURIComponent(token));
\`\`\`

Any page that you open can reach loopback, so the server also checks the \`Origin\` that browsers send. A refusal is logged with its fix.

| The client | Is let in |
| --- | --- |
| A program that sends no origin | Yes |
| A page from \`localhost\`, \`127.0.0.1\` or \`[::1]\`, on any port | Yes |
| A page from the address that it connects to | If that is an IP address, or with \`token\` or TLS. Otherwise another site could point its name at your machine (DNS rebinding). |
| A page opened from a file | If the browser says \`file://\`, or with \`token\`. The origin \`null\` alone is refused, since any site can send it. |
| A page from any other site | Only if it is in \`origins\`, even with the token |

A server with \`protocols\` refuses a client that offers only others. Without the setting, it agrees to the first that is offered.
A TLS server needs \`cert\` and \`key\`, and with \`ca\` it requires a client certificate signed by that authority.

WebSocket servers and [webhooks](http.md) of one flow share a port if they have the same \`listen\` and TLS settings. Each server
needs its own \`path\`, and has its own token and peers.

### Slow peers

A broadcast goes at the pace of the fastest peer, and is confirmed once one has taken it. The others get it from memory.

| A peer that | Is |
| --- | --- |
| Falls \`maxLag\` bytes behind the fastest. Each message counts 64 bytes extra. | Disconnected |
| Takes nothing for \`writeTimeout\` | Disconnected |
| Has 100 replies, or 1 MiB of them, waiting | Not read until it has taken some |
| Takes nothing for 2 seconds while others are connected, and sends for such peers alone come to 500 or hold 8 MiB | Disconnected |

The close code is 1013. The log warns of it, and the \`closed\` event has the \`reason\` and the number of broadcasts \`missed\`. Replies and
other sends for that peer alone fail. Until then they wait, so a peer that reads steadily but slowly sets the pace of their source.

### Keep-alive

Both sides ping every \`keepAlive\`. A peer from which nothing comes between two pings is dead: a server drops it, and a client
reconnects. When the flow is busy, reading pauses and TCP slows the senders. A peer that is not being read is never judged, and
still gets pings and pongs, so that it can tell that this side is alive.

What a client writes into a link that has died unnoticed is lost, and the log says how many messages that may be. With
\`confirmByPing\` they are sent again instead, so each arrives at least once. That costs a ping for each batch, which some services
count against a rate limit. While the client itself has paused reading it cannot see pongs, and confirms without them.

### Connecting as a client

\`onConnect\` is sent before anything else, after every connect. Where a subscription must wait for the server's greeting, answer that
with a \`reply\`. A \`path\` is added to the URL. A user name and password in the URL are sent as basic authentication.

| The server answers | Then |
| --- | --- |
| 401 | The login is wrong. It tries again after a minute or more. |
| 408, 429 or 5xx | An outage. \`Retry-After\` is honoured, up to an hour. |
| A redirect on the same server, or from \`ws://\` to \`wss://\` on the same host | It is followed, up to 5 times. |
| Another redirect | It is not followed, so the login stays with its server. The error names the new address. |
| Anything else | The error gives the status, and it tries again. |

### Stops and live edits

A stop reads what peers have already sent, within [a socket's limits](socket.md#stopping), finishes it, gives slow peers 3 seconds to take
the rest, and closes with code 1001. Up to 2,000 messages that cross the close are stored as failed messages; a warning counts any more.

Peers stay connected through a live edit, also one of this node's \`format\`, \`encoding\`, \`withoutPeer\`, \`maxPeers\`, \`maxLag\`,
\`reconnect\`, \`retries\`, keep-alive or timeouts. A change of its name or of another setting closes them with 1001.`;
