/** What an error from Redis means for a message, and for the connection. */
import { ConnectionError, type Diagnosis, diagnose, SendError } from "../../engine/kit/run.ts";
import { ReplyError } from "./client.ts";

export const CLUSTER =
  'This is a node of a Redis cluster, which is not supported. Set "url" to a single server, or to a proxy.';

/** The connection stays, and the command waits. */
const OUTAGES: readonly (readonly [RegExp, string])[] = [
  [/^LOADING /, "Redis is loading its data."],
  [/^BUSY /, "Redis is busy with a script."],
  [/^OOM /, "Redis is out of memory. Delete keys, or raise its maxmemory."],
  [/^MISCONF /, "Redis refuses writes, since it cannot save to its disk. See its log."],
  [/^(NOREPLICAS|MASTERDOWN|TRYAGAIN) /, "Redis cannot serve this for now."],
  [/^CLUSTERDOWN /, CLUSTER],
];

/** Only another connection can do better. */
const BREAKS: readonly (readonly [RegExp, Diagnosis, string])[] = [
  [/^READONLY /, "busy", 'This Redis is a read-only replica. Unless it is failing over, set "url" to the primary.'],
  [/^(MOVED|ASK) |not allowed in cluster mode/, "settings", CLUSTER],
  [/^NOAUTH /, "password", 'Redis needs a password. Set "password", or put it in "url".'],
  [/^WRONGPASS |^ERR invalid password/, "password", "Redis refused the user or the password. Check both."],
  [/^ERR AUTH .*without any password/, "settings", "This Redis has no password. Remove it, or name a user."],
  [/^ERR DB index/, "settings", 'Redis has no such database. Check the number in "url".'],
  [/^ERR max number of clients/, "busy", "Redis has too many clients. Raise its maxclients."],
  [/^ERR Protocol error/, "send", "The command is too large for Redis. Raise its proto-max-bulk-len."],
  [/^DENIED /, "permission", "Redis is in protected mode. Give it a password, and use that."],
];

const REFUSALS: readonly (readonly [RegExp, string])[] = [
  [/^NOPERM /, "This Redis user may not do that. Allow it with ACL SETUSER."],
  [/^NOSCRIPT /, "Redis does not have that script. Use EVAL, with the script itself."],
  [/^CROSSSLOT /, CLUSTER],
  [/^ERR unknown command .XAUTOCLAIM/, "Reading a stream needs Redis 6.2 or later."],
];

/** A `SendError` is an outage, a `ConnectionError` ends the session, and any other fails the message. `wrongType` is what to say
 * if a key holds another type, since Redis does not name the key. */
export function meaningOf(error: unknown, wrongType = "A key holds another type of value."): Error {
  if (!(error instanceof ReplyError)) return diagnose(error);
  // Before Redis 7, the error of a script's command comes inside another.
  const text = error.message.replace(/^ERR Error running script .*?: -(?=[A-Z]+ )/, "");
  const matches = ([pattern]: readonly [RegExp, ...unknown[]]): boolean => pattern.test(text);
  const [outage, broken] = [OUTAGES.find(matches), BREAKS.find(matches)];
  if (outage) return new SendError("unavailable", `${outage[1]} (${text})`);
  if (broken) return new ConnectionError(broken[1], `${broken[2]} (${text})`);
  if (text.startsWith("WRONGTYPE ")) return new Error(`${wrongType} (${text})`);
  return new Error(`${REFUSALS.find(matches)?.[1] ?? "Redis refused the command."} (${text})`);
}

/** For the connection's own commands, where no message can be at fault. */
export function connectionErrorOf(error: unknown, stream?: string): ConnectionError {
  const meant = meaningOf(
    error,
    stream && `The key ${stream} is not a stream. Set "stream" to another key, or delete that one.`,
  );
  if (meant instanceof ConnectionError) return meant;
  if (meant instanceof SendError) return new ConnectionError("busy", meant.message);
  return new ConnectionError(isReply(error, /^NOPERM /) ? "permission" : "settings", meant.message);
}

export function isReply(error: unknown, pattern = /^/): boolean {
  return error instanceof ReplyError && pattern.test(error.message);
}

/** For a `catch`: lets these errors of the server's pass. */
export function ignoring(pattern?: RegExp): (error: unknown) => null {
  return (error) => {
    if (isReply(error, pattern)) return null;
    throw error;
  };
}
