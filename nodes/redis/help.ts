export const help = `Talks to one Redis server, version 6.2 or later. It does not follow a cluster's redirects or ask a
Sentinel: give it the address of the primary, or of a proxy in front of them. A [dedupe](dedupe.md#across-replicas) can keep
its keys here.

### Commands

Each item of \`command\` is exactly one argument, whatever spaces or line breaks its value has. The name of the command, and
the script of an \`EVAL\`, cannot come from a message.

| An item's value | Is sent as |
| --- | --- |
| Text, bytes | They are |
| A number, a 64-bit integer, \`true\`, \`false\` | Its text, with every digit |
| An object, a list | JSON. In a key, a channel or the name of a hash's field, the message fails. |
| \`{{ [...data.keys] }}\`, alone in its item | One argument for each item of the list, as in \`["MGET", "{{ [...data.keys] }}"]\`. An empty list gives none, and Redis refuses a command that then has too few. |
| Missing, \`null\` | Nothing: the message fails. Give a default with \`??\`. |

In text that is written as JSON, such as \`{"name": "{{ data.name }}"}\`, values are [escaped](../language.md#escaping) as in a
body, also in \`fields\`. Other text, such as \`{user}:{{ data.id }}\`, stays plain.

The message itself is sent only where you put it: as \`{{ data }}\` in an item, as the sink's \`body\`, which becomes the last
argument, or as \`fields\`. With \`"command": ["HSET", "user:{{ data.id }}"], "fields": "{{ data }}"\` each field of the object
becomes a field of the hash. Numbers, booleans and \`null\` [become text](#keeping-types) there.

The answer leaves by the sink's main port, or goes \`into\` the message.

| Redis answers | The answer's data |
| --- | --- |
| An integer | A number, with every digit |
| Nil, as for a key that does not exist | \`null\` |
| Text | Text, or bytes if it is not UTF-8. With the format \`auto\`, a JSON object or list is decoded. With \`json\`, any JSON is, so \`42\` is a number. |
| A list | A list of those |
| \`HGETALL\`, \`CONFIG GET\` | An object, empty if there is no such key |
| \`XRANGE\`, \`XREVRANGE\` | A list of \`{ id, fields }\` |

All messages share one connection, so \`check\` refuses commands that would change or block it, such as \`SUBSCRIBE\`, \`MULTI\`,
\`SELECT\` and \`BLPOP\`, and says what to use instead. Use \`EVAL\` for several commands that must run as one.

| Redis answers | Then |
| --- | --- |
| \`LOADING\`, \`BUSY\`, \`OOM\`, \`MISCONF\`, \`NOREPLICAS\`, \`MASTERDOWN\`, \`TRYAGAIN\`, \`CLUSTERDOWN\` | It is an outage, and the message waits |
| \`READONLY\`, \`MOVED\`, or nothing for 30 seconds | The same, and it connects again, since the address may lead to a new primary |
| Any other error, such as \`WRONGTYPE\` or \`NOPERM\` | That message fails |

A command whose answer was lost with the connection is sent again, so an \`INCR\` can count twice, and what an \`LPOP\` took is gone.

### Keeping types

Redis keeps each field of a hash or a stream's entry as text. So \`false\` comes back as \`"false"\`, which a guard takes for
true, and \`30\` as \`"30"\`. The format \`json\` is no cure: it also turns the text \`"1.10"\` into a number. To get an object
back as it was, store it as JSON in one value, as the palette's tasks do:

| Write | Read |
| --- | --- |
| \`["XADD", "orders", "*", "data", "{{ data }}"]\` | \`"stream": "orders", "field": "data"\` |
| \`["SET", "order:{{ data.id }}", "{{ data }}"]\` | \`["GET", "order:{{ data.id }}"]\` |

JSON has no bytes, \`NaN\` or \`Infinity\`: inside an object, bytes come back as base64 text, and the others as \`null\`.

The log warns once when \`fields\` has a value that would come back as another type, and once when an entry or the answer to
\`HGETALL\` has the text \`"false"\`.

### Pub/sub

Redis keeps nothing for a subscriber. A message is lost if it is published while the agent is stopped or reconnecting, or is
in flight at a crash. Use a stream where that matters.

While the flow is busy, 10,000 messages or 32 MiB wait. Then reading pauses, and Redis disconnects a subscriber whose buffer
overflows (\`client-output-buffer-limit\`). After any disconnect it subscribes again, and logs that messages may be missing.

One publish is one message, however many patterns match it. Channels are the same in every database.

### Streams

An entry is acknowledged once the flow has finished with it, with up to \`prefetch\` in flight. A failure that no \`error\`
port handles is stored as a failed message first. Acknowledging does not remove an entry from the stream: limit its length
where you add to it, as in \`["XADD", "orders", "MAXLEN", "~", 100000, "*", "data", "{{ data }}"]\`.

\`data\` is an object of the entry's fields, decoded as answers are. If one field holds the whole content, name it in \`field\`, which [keeps its types](#keeping-types).

| When | Then |
| --- | --- |
| The flow holds an entry for long, in a delay or an outage | It renews its hold four times in each \`reclaimAfter\`, so no other replica takes the entry |
| A replica dies, or is cut off from Redis | Another takes over its entries after \`reclaimAfter\` |
| The agent restarts on the same host, under the same \`--replica\` if it has one | It reads what it had not acknowledged at once, before new entries |
| The stream or the group is deleted | It is created again, and begins where \`start\` says |
| An entry is trimmed or deleted before it was handled | It is lost. The log says so if a reader had already been given it. |

Each run is a consumer of its own, named \`swarmwire:HOST:PID:ID\`, so replicas need no settings. Give all readers of a group the
same \`reclaimAfter\`. Another program in the group does not renew its hold, so set it above the time that one needs for an entry.

In the editor, a stream with no wire is [only watched](../debugging.md#watching-a-source): new entries are shown, and no group is
created or read.

### Permissions

| For | An ACL user needs |
| --- | --- |
| \`subscribe\` | \`SUBSCRIBE\`, \`PSUBSCRIBE\`, and the channels: \`&news.*\` |
| \`stream\` | \`@stream\`, and the key. With \`EVAL\` it also removes the consumers of past runs. |
| A dedupe's \`store\` | \`EVAL\`, \`TIME\`, \`@string\`, \`@sortedset\`, \`@keyspace\`, and the keys \`~swarmwire:*\` |
| A database other than 0 | \`SELECT\` |`;
