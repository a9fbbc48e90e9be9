export const HELP = `A connection with \`listen\` receives webhooks, and any other sends requests. Use two connections to do both.

**Webhooks.** A sink with the action \`reply\` answers the caller. Without one, the response is an empty 200 once the
flow has finished with it. With \`cert\` and \`key\` it serves HTTPS, and with \`ca\` too it requires a client certificate.
A [WebSocket](websocket.md) server can share its port.

| The body | \`data\`, in the formats \`auto\` and \`json\` |
| --- | --- |
| A form | Its fields, as text. A repeated name gives a list. Up to 10,000 fields. |
| A form with names such as \`a[b]\` | \`a[b]=1\` nests, up to 32 levels, and \`a[]\` or \`a[0]\` gives a list. For \`json\`, see below. |
| A form whose only field is a JSON \`payload\`, as from GitHub and Slack | That JSON. For \`json\`, see below. |
| \`multipart/form-data\` | Its fields, nested, and its files. A file has \`filename\`, \`contentType\`, \`size\` and \`content\`: bytes, or text if it is declared as text and is UTF-8. |
| JSON that is labelled as a form, as by \`curl -d\` | The JSON |
| JSON that is labelled as text | The JSON. In \`auto\`, only if the flow reads one of its fields; otherwise the text. |
| Empty | \`null\` in \`json\`, and empty text in \`auto\` |

In \`json\`, a form that is not multipart keeps the names that it was sent with, as in \`data.payload\` and
\`data["user[name]"]\`. It is read as in \`auto\` only if the flow reads a field that this would give it, such as \`data.ref\`
or \`data.user.name\`, and no later node mentions a name that it would lose. To set or remove a field is not to read it. Use
\`auto\` to get one shape whatever the flow reads.

An unchanged form is relayed byte for byte, except by a sink in the format \`json\`. A webhook in the format \`json\` passes
a form that is not multipart on as JSON, unless the sink has \`form\`. With \`form\`, a changed form keeps its bracketed
names, and a changed \`payload\` event is sent as its own fields. To wrap it again, set the body \`{ "payload": "{{ data }}" }\`.

A query's value that is not UTF-8 is read in the connection's \`encoding\`. Without one it is bytes, with a warning.

| Status | When |
| --- | --- |
| 400 | A node read \`data\`, the body is malformed, and no \`error\` port handled it. The response says why. |
| 401 | The token or signature is wrong, or its timestamp is more than 5 minutes off. |
| 403 | It is a browser's request from a site that \`cors\` does not list, and there is no token or signature to check. Or Meta's verify token is wrong. |
| 404, 405 | The path or method is not one of those set. |
| 413 | The body is larger than \`maxBytes\`. |
| 415 | The \`Content-Encoding\` is not gzip, deflate or br, or the body is not what it says. \`none\`, or the name of a character set, means no compression. |
| 500 | The message failed, and no \`error\` port handled it. The cause is logged, and not sent to the caller. |
| 503 | The agent is stopping, or too many callers wait. The message was not accepted. |
| 504 | The flow took longer than \`timeout\`. The message may still be delivered. |

HEAD runs the flow as a GET, if GET is accepted and there is no signature. Otherwise it gets an empty 200, and makes no
message. With \`cors\`, a browser's preflights are answered, and the listed sites can read the responses.

| \`signature\` | \`signingSecret\` | Answered for you |
| --- | --- | --- |
| \`github\` | The webhook's secret | |
| \`slack\` | The app's signing secret | \`url_verification\` and \`ssl_check\` |
| \`stripe\` | The endpoint's secret, \`whsec_…\` | |
| \`meta\` | The app secret, for WhatsApp, Instagram and Facebook | \`hub.challenge\`, if it comes with \`verifyToken\`. \`github\` does the same. |

A message that fails after its caller has had a response, or has disconnected, is stored as a failed message.

**Sharing a port.** Webhooks that listen on one address share it, in any agent of the flow. A request goes to the most
specific path that takes its method: from the left, text comes before \`:name\`, and that before \`*\`. Each webhook has its
own token, signature, \`cors\`, limits and waiting callers. A path that none has gets 404, and a method that none on that
path takes gets 405, both before any token is checked. A live edit of one does not disturb the others.

\`check\` refuses two that have the same path and method, different TLS settings, or hosts of which one covers the other, as
\`0.0.0.0\` does. In two agents that is a warning, since they may be meant for two servers. If they do run together, or
variables hide such a clash, the second to start stays disconnected, and says why. Agents that run
in separate processes cannot share a port.

**With no wire,** a webhook in the editor is [only watched](../debugging.md#watching-a-source): each request is listed, and
answered with 503 at once.

**Retried webhooks.** An event is handled once, however often it is retried, if it has Slack's \`event_id\`, or the same body
and the same \`webhook-id\`, \`svix-id\`, \`Idempotency-Key\` or \`X-Shopify-Webhook-Id\` header. A retry waits for the first
attempt and gets its response. After a failure, or a reply that is not 2xx or is over 4 KiB, a retry is handled again.
The last 10,000 events are remembered for an hour, by each replica, until it restarts.

**Requests.** A connection with a URL sends only to that server, below that path, so no message can send its credentials
elsewhere.

| The server | The message |
| --- | --- |
| Cannot be reached, times out, or answers 408, 429, 502, 503, 504, 507, 520 to 524, 529 or 530 | Waits for as long as that lasts, unless \`retries\` is set. \`Retry-After\` is honoured, up to an hour. |
| Answers 401 to the connection's login | Waits |
| Answers 500 | Is retried 5 times, or \`retries\` times, and then fails |
| Closes the connection without a response | Is retried. It fails if that keeps happening while the server answers another message, or \`OPTIONS *\`. |
| Answers any other status but 2xx | Fails |
| Answers 2xx with a body that is cut short or over \`maxBytes\` | Is not sent again. It is delivered, with a warning, unless a wire needs the response: then it fails. A GET is retried if it was cut short, and fails if it was too large. |

A request that is retried may arrive twice.

An object is sent as a form if the sink has \`form\` or \`multipart\`, or a \`content-type\` header names that kind of form.

The response leaves by the sink's main port, with \`headers.status\` and the server's headers in lower case. Left out are
\`set-cookie\`, and the other names that a webhook leaves out. Cookies are not kept or sent back.

It is decoded as JSON if its content type says so, or if it is a JSON object or list and the flow reads one of its fields,
such as \`data.temp\`. It is decoded as XML if its content type says so and the format is \`auto\` or \`xml\`. In the format
\`bytes\` it is not decoded. To keep the message beside it, set the sink's \`into\`.

**Redirects.** Up to 10 are followed. The login goes only below the connection's path, so to follow an API from
\`/api/v1\` to \`/api/v2\`, end the connection's URL at \`/api\`. Another server gets no login,
header, client certificate or secret parameter. A redirect that is not followed fails the message.

| A request with a body gets | Within the server | To another server |
| --- | --- | --- |
| 303 | GET | GET |
| 302 | The request is repeated. Back to the same URL: GET. | GET. Not followed to the same path under \`https\` or \`www\`, where the body was not read. |
| 301 | The request is repeated | Not followed |
| 307, 308 | The request is repeated | The request is repeated, but never from \`https\` to \`http\` |

A redirect is not followed to another server's login page, or from outside to a loopback or link-local address.

A request that changes something fails if its redirects end at a login page of the same server: one with a path such as
\`/login\`, or with a password field. A request to log in, log out or register may end there. A GET gets that page as its response.

**Pages.** With \`nextPage\`, a sink fetches every page, and its response is one list of their items, with the count in
\`headers.pages\`. It fails if the links loop, leave the connection's URL, or go past \`maxPages\` or \`maxBytes\`. After an
outage it continues at the page that it had reached.

| The API has | \`nextPage\` | \`pageItems\` | \`pageParameter\` |
| --- | --- | --- | --- |
| A \`Link\` header, and a list as its body | \`headers.link\` | | |
| A link in its body | \`data.next\` | \`data.results\` | |
| A cursor | \`data.nextPageToken\` | \`data.files\` | \`pageToken\` |
| A name with a dot in it, as in OData | \`data["@odata.nextLink"]\` | \`data.value\` | |
| The last item's id as its cursor, as Stripe has | \`data.data[-1].id\` | \`data.data\` | \`starting_after\` |

A page with no items fails if it reports an error, such as \`"ok": false\`. A page that leaves its list out counts as
empty if it has only counts, cursors, blank fields and those of the page before, and fails otherwise.

**OAuth2.** A token is fetched for the first request, and renewed a minute before it expires and after a 401. While the
token endpoint is down or refuses the login, messages wait. If it replaces the refresh token, the new one is kept in the
state folder, in a file that only its owner can read, until you set another \`refreshToken\`.

**Proxies.** \`HTTP_PROXY\`, \`HTTPS_PROXY\` and \`NO_PROXY\` are read in either case, lower case first. \`NO_PROXY\` lists
domains, addresses and IPv4 ranges, or \`*\`. Loopback is never reached through a proxy on another machine. \`proxy\`
overrides all of that. A proxy's user name and password go in its URL. SOCKS is not supported.`;
