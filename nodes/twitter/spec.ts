import { connectionSpec, touchesOfUrl } from "../../engine/kit/spec.ts";
import { checkConnection } from "./checks.ts";
import { entriesOf } from "./queries.ts";
import { settings, sinkSettings } from "./settings.ts";
import { tasks } from "./tasks.ts";

export const spec = connectionSpec({
  type: "twitter",
  title: "X (Twitter)",
  summary: "Reads posts by phrase, account or list, and posts.",
  help: `**This has not been run against X itself.** It uses API v2, and is tested against a local server that follows
X's documentation.

A post gives one message for each group of \`track\` that it matches, and for each group of \`follow\` or \`list\` that
it belongs to. \`data\` is the post as API v2 has it, with ids as text, and with these additions: \`text\` is the full
text of a long post or a repost, \`author\` has the \`id\`, \`name\` and \`username\`, each of \`entities.mentions\` has a \`name\`, and
\`url\` links to the post. For flows from qswarm, \`user\` and \`entities.user_mentions\` hold the same people with a
\`screen_name\`.

An edited post is handled once, in the first version that is read. Across a restart that holds for lists, and for the
last 500 posts of the stream.

**The stream** carries \`track\` and \`follow\`. In a phrase, \`"two words"\` in quotes must appear together. X allows one
stream for each app, so agents in one process share it, and a second process is refused. Each phrase or account is a
rule at X, tagged \`swarmwire:AGENT/NODE\`; rules with other tags are never touched. Rules stay at X after a stop. One
that the settings no longer have is removed at the next start, and one that no running agent wants is removed when it
brings a post. A change takes X about 20 seconds. A lost stream is reconnected with the back-off that X specifies, and until it is back
this connection's lists and posts wait too.

**Lists** are polled. The first poll sets the read position, and later ones give what is new, oldest first, as far back as the
800 posts that X keeps. The read position survives a restart. If the cap on reading comes before a poll has reached it, the
poll is made again the next day; but if the new posts alone took half the cap, the older ones are skipped, with a warning.

**Posting** needs all four account keys. A sink posts its \`body\`, or else \`data\` if that is text, or else \`data.text\`.
The new post leaves by its main port. On self-serve plans X allows a reply only to an author who mentioned or quoted
the account. While X is down, rate-limited or out of credit, posts wait, unless \`retries\` is set. A post that X refuses,
or that is over the daily cap, fails alone.

**Cost.** X charges for each post read and written. The daily caps count for this connection, by the UTC day, across
restarts. They do not count the accounts that X sends with posts, or what another tool's rules add to the stream,
so set a spending limit at X too.`,
  icon: "at-sign",
  keywords: ["x", "tweet", "post", "social", "stream"],
  format: "json",
  settings,
  source: {
    ports: [{ name: "main", description: "Each post, once for each of its groups." }],
    headers: {
      type: "`track`, `follow` or `list`.",
      group: "The group's name.",
      matches: "For `track`: the group's phrases that the post matched.",
      user_id: "For `follow`: the author's id, as text. For `list`: the owner, where the list is named by owner.",
      slug: "For `list`: its name or id, as the settings have it.",
    },
    subject: ["type", "group"],
    headerNames: "listed",
    redelivery:
      "A list's read position moves only past posts that the flow has finished, so the others are read again. The stream has no " +
      "acknowledgements: what is unfinished in a crash, or is posted while the stream is down, is missed.",
  },
  savesPosition: ({ list = {} }) => Object.keys(list).length > 0,
  sink: {
    settings: sinkSettings,
    contentType: () => "text/plain",
    confirmed: "X has created the post and given its id.",
    describe: ({ replyTo }) => (replyTo === undefined ? "post" : `reply to ${replyTo}`),
    check(_sink, { connection }) {
      if (connection.accessToken !== undefined) return [];
      const fix = 'Give the connection "consumerKey", "consumerSecret", "accessToken" and "accessSecret".';
      return [{ setting: ["connection"], message: "Only an account can post, not an app.", fix }];
    },
  },
  tasks,
  examples: [
    {
      title: "Print posts about two languages",
      nodes: {
        x: { type: "twitter", bearerToken: "${X_BEARER_TOKEN}", track: { tech: ["ruby -gem", "python"] } },
        out: { type: "stdio" },
        print: { type: "sink", from: ["x"], connection: "out", body: "{{ data.author.name }}: {{ data.text }}" },
      },
    },
    {
      title: "Reply to mentions",
      nodes: {
        x: {
          type: "twitter",
          track: { mentions: ["@examplebot help"] },
          consumerKey: "${X_CONSUMER_KEY}",
          consumerSecret: "${X_CONSUMER_SECRET}",
          accessToken: "${X_ACCESS_TOKEN}",
          accessSecret: "${X_ACCESS_SECRET}",
        },
        reply: { type: "sink", from: ["x"], connection: "x", body: "On our way.", replyTo: "{{ data.id }}" },
      },
    },
  ],
  describe(written) {
    const parts = (["track", "follow", "list"] as const).flatMap((name) => {
      const [first, ...rest] = entriesOf(written[name]);
      return first ? [`${name} ${first.text}${rest.length > 0 ? ` +${rest.length}` : ""}`] : [];
    });
    return parts.join(", ") || "post";
  },
  check: checkConnection,
  watch: ({ track, follow, list }) =>
    [track, follow, list].some((groups) => entriesOf(groups).length > 0)
      ? { reads: false, note: "X charges for each post that is read. Wire it to read." }
      : undefined,
  touches: ({ apiUrl = "https://api.x.com" }, _context, environment) => touchesOfUrl(apiUrl, undefined, environment),
  replicaHazard: (_settings, { reads }) =>
    reads
      ? "X allows one stream for each app, and every replica would read, and pay for, each post of a list."
      : "Each replica has its own daily cap on posts.",
});
