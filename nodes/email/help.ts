export const help = `Sends mail over SMTP, one at a time on one connection. It does not read mail.

### TLS and logins

| URL | Default port | Encryption |
| --- | --- | --- |
| \`smtp://HOST\` | 587 | STARTTLS. A server that does not offer it gets nothing, unless \`allowPlaintext\` is set. |
| \`smtps://HOST\` | 465 | TLS from the start |

The certificate is always verified; for a private one, set \`ca\`, and \`serverName\` if it has another name. A password is never
sent unencrypted over a network: \`allowPlaintext\` permits that only for a loopback host.

Put the login in \`username\` and \`password\`, or in the URL: \`smtp://ann@example.com:\${SMTP_PASSWORD}@smtp.example.com\`.
It uses PLAIN, LOGIN or CRAM-MD5. OAuth2 is not supported, so Gmail needs an app password, and Microsoft 365 a relay that takes
a password or none. Test connection connects and logs in, and sends nothing.

### Recipients

In \`to\`, \`cc\`, \`bcc\` and \`replyTo\`, only the flow decides how many addresses there are. A value that does not fit fails its
message before anything is sent.

| You write | The value must be |
| --- | --- |
| \`ops@example.com, {{ data.email }}\`, or a list of such texts | One address: \`ann@example.com\`, \`Ann <ann@example.com>\`, or an object with \`address\` (or \`email\`) and \`name\` |
| \`{{ data.name }} <{{ data.email }}>\` | Any text as the name, and a bare address |
| \`{{ data.user }}@example.com\` | A part of an address, without \`%\` or \`!\`, by which a server could relay it elsewhere |
| \`{{ [...data.emails] }}\`, or an expression that makes a list with \`map\`, \`flatMap\`, \`filter\`, \`flat\` or \`split\` | A list, of which each item is one address |

A missing value fails the message, except in \`replyTo\`. Empty text is no address in \`cc\`, \`bcc\` and \`replyTo\`, so
\`{{ data.boss ?? "" }}\` is optional there. Groups, comments and a quoted part before the \`@\` are refused. A domain may be in any
script; so may the part before the \`@\`, if the server has SMTPUTF8.

### Content

| The sink has | The mail has |
| --- | --- |
| \`body\` | That, as plain text |
| No \`body\` | The message's data, with an object as indented JSON. What is attached is not repeated, also where it is a field of the data. Data that is other bytes fails. |
| \`html\` | That, with its values [escaped](../language.md#escaping), and a plain-text part: the \`body\`, or else the HTML's text and links. A lone \`{{ }}\` is the whole page, so write \`<p>{{ data.text }}</p>\` for a stranger's text. |
| \`attachments\` | Each file. It is a list of objects, or a \`{{ }}\` that gives one, such as \`{{ [data.upload] }}\` for a form's field, which may hold no file, one or several. |

An attachment's \`content\` comes from the flow or the message: no path or URL is ever read. Text with \`{{ }}\` is escaped for the
file's type, such as CSV. A missing value fails the message. A file's name loses its folders and control characters.

A \`content\` that is a list or an object, such as a batch, becomes a table with a header in a \`.csv\` or \`.tsv\` file, one line for each item in
\`.ndjson\`, and otherwise JSON. Where JSON cannot be meant, as in \`.xml\`, \`.xlsx\` or \`.pdf\`, the message fails. For another delimiter, use a convert node.

### Delivery

| The server | So |
| --- | --- |
| Cannot be reached, or answers 421, or 4xx to the sender | All mail waits |
| Refuses the login, or asks for one (530) | All mail waits, and the connection shows why |
| Answers 4xx to a recipient, as in greylisting, or to the content | That recipient's mail waits, and other mail goes on, so it may arrive out of order. After a minute the retries slow down, to one in 5 minutes. |
| Puts off one recipient for longer than \`deferLimit\` | Its messages fail, if the server has meanwhile taken other mail, or blames the mailbox (4.1.x, 4.2.x). Otherwise it is an outage. |
| Answers 5xx, or has a size limit that the mail is over | That message fails |
| Takes some recipients, and not others | Those get the mail once, and only the ones that were put off are tried again. If one is refused, the message fails, and the error says who got it. |
| Closes an idle connection | The next mail opens another. An idle one is closed after 30 seconds anyway. |
| Hangs up after the content, or is silent for 10 minutes | It may have the mail. That is sent again with the same Message-ID, as for [any hang-up](../delivery.md#outages-and-bad-messages). |

A \`file\` source remembers one position, which cannot pass a line whose mail still waits. If you stop while one recipient is put off,
the next run starts at that line, and **sends all the later mail again**. To avoid that, send the lines to a [\`queue\`](queue.md), and wire the
mail's sink from the queue, which keeps each message by itself. Other mail then goes on, until more than ten wait for one recipient.

A message that comes again, after a restart or as a retried failure, goes to all its recipients again. It has a new
Message-ID unless \`messageKey\` is set; many mail services show only one of the mails that share an id. A server can accept a mail
and bounce it later: the bounce goes to the sender, and the flow does not see it.`;
