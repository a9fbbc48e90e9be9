export const help = `
A queue inside the flow, with no server. A sink adds to it, and its wires take from it. A message is acknowledged to its
first source, such as a webhook's caller, once it is on the disk, and leaves the queue once the flow has finished with it.

### What travels

\`data\`, \`headers\` and \`vars\`, with bytes and big integers as they are. Content that no node has changed stays the same
byte for byte. Where a node has changed \`data\`, \`raw\` becomes the encoding of that, except in a form. The content type,
the character set and the layout of CSV rows travel too, so a file behind a queue gets one header. Text that is
built before a queue is [escaped for the sink behind it](../language.md#escaping), and a credential that was copied
stays [hidden](../safety.md#what-is-hidden). A caller cannot be replied to from behind a queue, since it has had its answer.
A socket's peer can, for as long as it stays connected.

Messages leave in the order in which they came. A delayed one joins at the back when its time has come, also after a
restart. Several nodes that read one queue share its messages: each message goes to one of them.

To work through a queue slowly, wire it to a Rate limit (a \`throttle\`), and the rest wait in the queue. A \`delay\` node
does not set a pace: it takes many messages at once, and passes them all on when their time is up.

### Loops and retries

Wires form no loop, but a sink may send to a queue that feeds it. For a retry, wire a sink's \`error\` port to a \`set\` that
counts the tries in \`vars\`, a guard that limits them, and a sink with a \`delay\` such as \`{{ 2 ** vars.tries }}s\`.

A message goes round as it is at the failing step, not as it first left the queue. So every step inside the loop works on its
own result: a \`batch\` wraps the list in another list each time. Put such steps before the queue, or give the retries a queue
of their own that leads straight to the sink.

A message, with all that comes of it, may go round 10,000 times with no delay. Then it fails. Any \`delay\`, even \`1ms\`,
starts the count again, and a round that takes 50 ms or more does not count.

If the loop has multiplied the message, all copies are dropped, and the message fails once, as it was when it first left the
queue. A retry then does all of its work again. Where that message cannot stand for the copies, since the loop has joined them with
others or the flow has restarted, each copy fails by itself.

### When it is full

At \`maxBytes\`, and while the disk is full, sends wait, and so their sources slow down. A message that is larger than
\`maxBytes\` goes in when the queue is empty. A send that is part of a loop does not wait, since only its end makes room. It
fails if the loop has taken the queue past its limit by as much again, or by 64 MiB if that is more.

### Stopping and ending

Stop finishes the messages that have left the queue, and leaves the rest for the next run. None leaves while every sink
that it could reach is busy, so a Stop starts no further send there. While only some are, or a \`throttle\` with no \`key\`
has messages waiting, up to four leave at a time. A run ends by itself when every
other source has ended and every queue that it reads is empty, delayed messages included. In the editor, a flow with no
other source runs until you stop it.

A message that fails with no \`error\` port wired is stored as a [failed message](../delivery.md#failed-messages), with its
\`vars\`, and the queue goes on. Flow tests and previews only record what a sink would add.

### Where it is kept

In [the flow's state file](../delivery.md#the-state-file), which one run uses at a time. Each replica has queues of its own.
So agents that share a queue must run in one process: with \`run --agent\`, or in an export of some agents, what is sent
waits for a later run that reads it.

### Renaming

Waiting messages follow when you change \`name\` on all nodes of a queue. A queue with no \`name\` keeps them when you rename its
node or its agent, or make a subflow of it. In the editor that holds whether or not the flow runs. In an edit of the file, a
renamed node must be the only one that fits, and it and the nodes before and behind it must keep their settings. A renamed
agent must keep the settings of all its nodes. A queue's \`name\` does not count among those, so one edit can rename the agent,
the node and the queue.

| Case | Then |
| --- | --- |
| Some nodes keep the old name | The messages stay with those. Once all have the same name again, the two queues are one, older messages first. A running flow needs no restart. |
| The new name is another queue's, or has messages from an earlier run | The node gets that queue. The messages of its old one stay under the old name. |
| A variable in \`name\` has another value | That is another queue, and the messages stay. |
| A renamed node takes the place of a deleted one | The deleted one's messages are kept as \`AGENT/NODE (1)\`. |

Each start and live edit warns of messages that no node has, even if the flow has no durable queue any more. The editor lists
them under Problems. To get them, give a durable queue
node the \`name\` in the warning, and draw a wire from it.

### Changing to RabbitMQ

Replace the node with \`{ "type": "amqp", "url": "\${AMQP_URL}", "queue": "jobs", "format": "auto" }\`. Its wires and sinks
stay as they are. RabbitMQ carries \`data\` and \`headers\`. It has no \`delay\` and carries no \`vars\`, and \`check\` says where
the flow relies on them: use a \`delay\` node, and keep such values in \`headers\`. Let the queue run empty first.
`.trim();
