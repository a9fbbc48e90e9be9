import { sqliteHelp } from "./sqlite/help.ts";

export const help = `Works with SQLite, PostgreSQL, MySQL and MariaDB. A sink inserts into a \`table\`, or runs a \`query\`. With \`poll\`, it reads
new rows as messages. It uses one connection, so the statements of all its sinks run in the order in which they were sent.
It is tested on PostgreSQL 15 and MariaDB 10.11, and not on MySQL itself.

### Queries

Each \`{{ }}\` in a query is a bound parameter, and never becomes SQL text. \`check\` refuses one where only a name or other SQL can
stand. A missing value fails the message; write \`{{ data.note ?? null }}\` for NULL.

| For | Write |
| --- | --- |
| A value | \`WHERE name = {{ data.name }}\`, with no quotes |
| A pattern | \`WHERE name LIKE {{ "%" + data.name + "%" }}\` |
| A list, even an empty one | \`WHERE id IN ({{ data.ids }})\` |
| An order | \`ORDER BY CASE WHEN {{ data.sort }} = 'name' THEN name END\` |
| A type that PostgreSQL cannot infer | \`{{ data.id }}::integer\` |
| Several statements | Separate them with \`;\`. They run in one transaction, so leave out \`BEGIN\` and \`COMMIT\`. |

The answer is the list of rows, from the last statement that has a result, and \`headers.changed\` counts the rows that were
written. With \`into\`, such as \`vars.users\`, the message keeps its data and the first row is \`vars.users[0]\`. No match gives an
empty list.

A result may have 16 MiB (\`maxBytes\`), counted as the database sends it. Reading stops there, and the message fails. So does
a query that takes longer than \`timeout\`. MySQL, unlike MariaDB, cancels only a \`SELECT\`; any other slow statement is an outage.

### Inserts

\`table\` inserts the data, or the sink's \`body\`: an object as one row, and a list as several, all or none. Each field must be a
column, in any letter case. A column with no field gets its default. The answer is the rows as they were stored; MySQL, unlike
MariaDB, gives them as they were sent.

Inserts and writing queries that wait together share one transaction, of up to 1,000 messages, and are confirmed at its commit.
A refused row fails its own message, and the others are committed, which can leave gaps in generated ids. An insert whose
answer is wired needs a statement for each message, so it is slower. MySQL's MyISAM and Aria tables have no transactions, so
there a list can be stored in part.

Text, such as a CSV cell or a form's field, is read as its column's type. A value that does not fit fails its message with the
column's name. A row of several cells that are all empty, as a spreadsheet leaves, is not inserted. A \`query\` converts nothing, so write \`{{ data.price === "" ? null : data.price }}\` there.

| Column | Takes |
| --- | --- |
| Any but text, JSON and bytes | Empty text as NULL, or as the default of a NOT NULL column that has one |
| Number | \`12\` or \`-1.5\`, with no unit or comma |
| JSON | In a row that has only text: an object or a list, as JSON text, and empty text as NULL. In any other row, text stays a string. |
| Boolean | \`true\`, \`t\`, \`yes\`, \`y\`, \`on\`, \`1\` and their opposites, in any letter case |
| Time, on a server | ISO 8601, \`Fri, 31 Jan 2025 10:00:00 +0200\` or \`31/Jan/2025:10:00:00 +0200\`, and other forms that the server reads. A number of seconds since 1970 fails. |

A message is sent again if the agent or the link dies before its commit is confirmed. With \`key\` that adds no row: a row
whose key exists updates the columns that it has, and of two rows with one key the later wins. Only a new row needs
every NOT NULL column. A row whose key is missing or empty fails. The key needs a primary key or
unique index on exactly its columns. A clash in another unique column fails the message.

A deadlock, a lock, a full disk, a read-only standby, too many connections and a restart are outages, so messages wait. A
missing table or privilege fails the message.

### Polling

\`poll\` runs its query every so often, in pages, and gives each row once, in the order of the \`cursor\` column. Give that column an
index. The first run starts at the first row. The position is saved as rows are finished, and starts over if the database,
the table or the cursor column changes. A row over \`maxBytes\` fails alone, but one of more than twice that size may halt the
poll until you raise the limit. Each start logs where it resumes.

| The query | Is read as |
| --- | --- |
| \`SELECT * FROM orders\` | The condition on the cursor, the order and the paging are added. |
| \`… WHERE id > {{ cursor }}\` | The same. \`{{ cursor }}\` is the value before the position, so that no row at the position is missed. |
| \`… WHERE id > {{ cursor ?? 5000 }}\` | It starts after 5000. |
| \`… LIMIT 100\` | Pages of 100 rows, with no wait between them. |
| \`… ORDER BY id DESC LIMIT 1\` | An error, since a poll reads every row. For the newest row each time, wire a timer to a sink's \`query\`. |

No row is skipped for sharing a cursor value, even if it comes later. Such rows are told apart by all their columns, so one
that changes while it has the newest value is read again; set \`key\` to prevent that. A cursor that is unique in its table needs none.

Ids and times are assigned before the commit, so a row can appear below the position. On a server, a poll of one table by a
unique integer looks again for the ids that it has passed, and gives such a row late, once. So it does a row that has come to
match the query. It watches the newest 500 gaps for 10 minutes each, also across a restart.

Otherwise a row is never read if its cursor is NULL, or **lower than one that has been read**. With a join or a time as the
cursor, where several programs write at once, stay behind the longest transaction: \`WHERE created < now() - INTERVAL '1' MINUTE\`. In SQLite, declare an id
\`AUTOINCREMENT\` if rows get deleted, or it is used again.

So a poll does not notice an old row that comes to match its \`WHERE\`. For a table of jobs with a status, wire a timer to a sink with
\`SELECT * FROM jobs WHERE status = 'new'\`, and split its answer; or use a time that each change sets as the cursor.

When a table is emptied or replaced and its ids start again, its new rows are skipped up to the position. Run the flow once with
\`remember\` off to read them. A poll of one table by an integer warns of this when a row appears below the lowest id, or the
first row has changed and the last is gone or the table is new. It cannot tell if the same rows come back, or if \`DELETE\` and a
refill up to the position both happen between two polls.

### Values

| Column | In a message |
| --- | --- |
| Integer | A number, with every digit of 64 bits |
| Decimal | Text, such as \`"19.90"\`, so that no digit is lost. So is a \`SUM\` or \`AVG\` that the database gives as a decimal. |
| \`timestamptz\`; MySQL's \`TIMESTAMP\` | The same instant in UTC, to the microsecond: \`"2025-01-31T10:00:00.123456Z"\` |
| \`timestamp\`; \`DATETIME\` | \`"2025-01-31T10:00:00"\`. A time with an offset, or a zone such as \`GMT\` or \`EST\`, is stored as UTC. One with an unclear zone, such as \`CST\`, fails. |
| Date, time of day | \`"2025-01-31"\`, \`"10:00:00"\` |
| JSON | The value. Inside it, integers keep every digit and fractions about 16. A whole value of \`null\` is stored as NULL. In a query, text that is a JSON object or list stands for that. |
| PostgreSQL array | A list |
| \`bytea\`, \`BLOB\` | Bytes, which JSON shows as base64 |
| Boolean; \`TINYINT(1)\` | \`true\` or \`false\` |

Sessions run in UTC, whatever zone the agent or the server has. An insert with \`table\` fails if a column would round or cut its value, such as
1.005 in \`DECIMAL(10,2)\` or milliseconds in \`DATETIME\`. Only digits beyond the microsecond, which no server keeps, are dropped.

A \`query\` has no such check: as for any client, the server rounds or cuts a value to its column without a word, so declare
\`DATETIME(6)\` to keep milliseconds. On MySQL, sessions are strict, and a query also fails if the server warns
that it has converted a value, as in \`WHERE id = '1abc'\`.

### TLS

TLS is used if \`tls\`, \`ca\` or \`cert\` is set, or the URL has an option such as \`?sslmode=require\` or \`?ssl=true\`. The server's
certificate and name are then always verified. Variables such as \`PGPASSWORD\` are not read.

${sqliteHelp}`;
