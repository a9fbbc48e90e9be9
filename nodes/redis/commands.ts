/** What is known of Redis's commands before one is sent. */

/** Their first argument says what they do. */
export const WITH_SUBCOMMAND =
  /^(ACL|CLIENT|CLUSTER|CONFIG|DEBUG|FUNCTION|LATENCY|MEMORY|MODULE|OBJECT|PUBSUB|SCRIPT|SLOWLOG|XGROUP|XINFO)$/;

/** In capitals, with its subcommand: `CONFIG SET`. */
export function nameOf(command: readonly unknown[]): string {
  const [first = "", second] = command;
  const name = `${first}`.toUpperCase();
  return WITH_SUBCOMMAND.test(name) && typeof second === "string" ? `${name} ${second.toUpperCase()}` : name;
}

export interface Refusal {
  message: string;
  fix: string;
}

const BREAKS = "would change the connection for every other message";
const WAITS = "waits, and would hold up every other message on this connection";

const REFUSED: readonly (readonly [RegExp, string, string])[] = [
  [/^[PS]?(UN)?SUBSCRIBE$/, BREAKS, 'Set "subscribe" on a redis connection.'],
  [/^(MULTI|EXEC|DISCARD|(UN)?WATCH)$/, BREAKS, "Use EVAL, which runs several commands as one."],
  [/^SELECT$/, BREAKS, 'Put the database number in the connection\'s "url": redis://HOST/2.'],
  [/^(AUTH|HELLO)$/, BREAKS, 'Set "username" and "password" on the connection.'],
  [
    /^(QUIT|RESET|MONITOR|P?SYNC|REPLCONF|ASKING|READ(ONLY|WRITE)|SCRIPT DEBUG|CLIENT (REPLY|TRACKING|CACHING))$/,
    BREAKS,
    "Run it with redis-cli.",
  ],
  [
    /^SHUTDOWN$/,
    "gets no answer, and so would be sent again each time that the server starts",
    "Run it with redis-cli.",
  ],
  [
    /^B([LR]POP|RPOPLPUSH|LMOVE|[LZ]MPOP|ZPOP(MIN|MAX))$/,
    WAITS,
    "Remove its B and its timeout, and run it from a timer. For a queue that loses nothing, use a stream.",
  ],
  [/^WAIT(AOF)?$/, WAITS, "Set min-replicas-to-write on the server."],
];

function blocks(command: readonly unknown[], name: string): boolean {
  const words = command.slice(name === "XREADGROUP" ? 4 : 1).map((word) => `${word}`.toUpperCase());
  const end = words.indexOf("STREAMS");
  return (end < 0 ? words : words.slice(0, end)).includes("BLOCK");
}

/** Why a connection that all of a flow's messages share cannot run it. */
export function whyRefused(command: readonly unknown[], name: string = nameOf(command)): Refusal | undefined {
  if (/^XREAD(GROUP)?$/.test(name) && blocks(command, name))
    return { message: `${name} with BLOCK ${WAITS}.`, fix: 'Set "stream" and "group" on a redis connection.' };
  const [, why, fix = ""] = REFUSED.find(([pattern]) => pattern.test(name)) ?? [];
  return why === undefined ? undefined : { message: `${name} ${why}.`, fix };
}

const ONLY_KEYS =
  /^(MGET|DEL|UNLINK|EXISTS|TOUCH|RENAME(NX)?|COPY|[SZ](INTER|UNION|DIFF)(STORE|CARD)?|PF(COUNT|MERGE)|BITOP|[LZ]MPOP|LMOVE|RPOPLPUSH|H(M?GET|DEL|EXISTS|INCRBY(FLOAT)?)|X(ACK|DEL|READ(GROUP)?)|JSON\.M?GET)$/;

/** Whether the argument after these is the name of a key, a hash's field or a channel, and not a value. */
export function takesKey(before: readonly unknown[]): boolean {
  const at = before.length;
  const name = `${before[0]}`.toUpperCase();
  if (at <= 1) return at === 1 && name !== "ECHO" && name !== "PING";
  if (name === "MSET" || name === "MSETNX") return at % 2 === 1;
  if (/^H(M?SET|SETNX)$/.test(name)) return at % 2 === 0;
  if (/^(EVAL(SHA)?|FCALL)(_RO)?$/.test(name)) return at > 2 && at <= 2 + Number(before[2]);
  return ONLY_KEYS.test(name) || (at === 2 && /^(SMOVE|OBJECT|MEMORY|XINFO|XGROUP)$/.test(name));
}

/** The position of the item that is a program, if one is. */
export function scriptAt(command: readonly unknown[]): number | undefined {
  const name = nameOf(command);
  if (/^EVAL(_RO)?$/.test(name)) return 1;
  return /^(SCRIPT|FUNCTION) LOAD$/.test(name) ? command.length - 1 : undefined;
}

const POWERS: readonly (readonly [RegExp, string])[] = [
  [/^FLUSHALL$/, "deletes every key on the server"],
  [/^(FLUSHDB|SWAPDB)$/, "removes every key from the database"],
  [/^(EVAL(SHA)?|FCALL|FUNCTION \w+|SCRIPT LOAD)$/, "runs code on the server, which can change any key"],
  [/^(EVAL(SHA)?|FCALL)_RO$/, "runs code on the server, which can read any key"],
  [/^CONFIG /, "reads or changes the server's settings, such as its passwords and files"],
  [/^ACL /, "reads or changes the server's users"],
  [/^MODULE /, "manages native code in the server"],
  [/^(MIGRATE|REPLICAOF|SLAVEOF|FAILOVER)$/, "makes the server connect to another host"],
  [/^(DEBUG |CLUSTER |CLIENT (KILL|PAUSE))/, "can stop or disturb the server"],
];

/** For the review. */
export function describePower(name: string): string {
  const power = POWERS.find(([pattern]) => pattern.test(name))?.[1];
  return power ? `Runs ${name}, which ${power}` : `Runs ${name}`;
}

/** The arguments of the commands that people most often expect to take the message unasked. */
export const ARGUMENTS: ReadonlyMap<string, readonly string[]> = new Map([
  ["PUBLISH", ["CHANNEL", "VALUE"]],
  ["SET", ["KEY", "VALUE"]],
  ["SETEX", ["KEY", "SECONDS", "VALUE"]],
  ["LPUSH", ["KEY", "VALUE"]],
  ["RPUSH", ["KEY", "VALUE"]],
  ["SADD", ["KEY", "VALUE"]],
  ["HSET", ["KEY", "FIELD", "VALUE"]],
  ["XADD", ["KEY", "*", "FIELD", "VALUE"]],
  ["GET", ["KEY"]],
  ["HGETALL", ["KEY"]],
  ["INCR", ["KEY"]],
  ["DEL", ["KEY"]],
]);
