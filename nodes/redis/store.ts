/** A filter's shared keys: a sorted set of those that were seen, by time, and a key that expires for each claim. */
import { ConnectionError, type Store, type StoreAnswer } from "../../engine/kit/run.ts";
import { ReplyError } from "./client.ts";
import { meaningOf } from "./errors.ts";
import type { SourceSession } from "./source.ts";

const [YOURS, TAKEN] = [-1, -2];

/**
 * Times are the server's, in microseconds, so the replicas' clocks do not matter. Each user of the space judges a key by
 * its own `keep`, but keys are removed only by the widest terms in use. Terms lapse once unused for their `keep`.
 */
const SCRIPT = `local seen, terms = KEYS[1], KEYS[2]
local owner, user, lease, keep, most = ARGV[1], ARGV[2], ARGV[3], tonumber(ARGV[4]), tonumber(ARGV[5])
local time = redis.call("TIME")
local now = time[1] * 1000000 + time[2]
local function ago(at) return math.max(0, math.floor((now - at) / 1000)) end
local users, longest = cjson.decode(redis.call("GET", terms) or "{}"), keep
users[user] = { keep = keep, most = most, at = math.ceil(now / 1000) }
for name, one in pairs(users) do
  if one.keep > 0 and ago(one.at * 1000) > one.keep then users[name] = nil else
    most = math.max(most, one.most)
    longest = (longest == 0 or one.keep == 0) and 0 or math.max(longest, one.keep)
  end
end
redis.call("SET", terms, cjson.encode(users))
local answers, finished = {}, nil
for step = 1, #KEYS - 2 do
  local claim, action, key = KEYS[step + 2], ARGV[4 + step * 2], ARGV[5 + step * 2]
  local holder = redis.call("GET", claim)
  answers[step] = ${YOURS}
  if action == "claim" then
    local at = tonumber(redis.call("ZSCORE", seen, key))
    if at and (keep == 0 or now - at < keep * 1000) then answers[step] = ago(at)
    elseif holder and holder ~= owner then answers[step] = ${TAKEN}
    else redis.call("SET", claim, owner, "PX", lease) end
  else
    if action == "finish" then
      redis.call("ZADD", seen, now + step, key)
      finished = step
    end
    if holder == owner then redis.call("DEL", claim) end
  end
end
if finished then
  if longest > 0 then redis.call("ZREMRANGEBYSCORE", seen, "-inf", now - longest * 1000) end
  local newest = redis.call("ZRANGE", seen, -most - 1, -most - 1, "WITHSCORES")[2]
  if newest then
    answers[finished] = ago(tonumber(newest))
    redis.call("ZREMRANGEBYRANK", seen, 0, -most - 1)
  end
end
for _, key in ipairs({ seen, terms }) do
  if longest == 0 then redis.call("PERSIST", key) else redis.call("PEXPIRE", key, longest) end
end
return answers`;

function answerOf(reply: string): StoreAnswer {
  const number = Number(reply);
  return number === YOURS ? "yours" : number === TAKEN ? "taken" : number;
}

export function storeOn({ commands, link, lost }: SourceSession): Store {
  return async ({ space, isShared, owner, leaseMs, keepMs, maxKeys }, steps) => {
    // The braces keep a space's keys in one slot, for a proxy in front of a cluster.
    const prefix = `swarmwire:{${space}}`;
    const keys = [`${prefix}:seen`, `${prefix}:terms`, ...steps.map(({ key }) => `${prefix}:claim:${key}`)];
    const terms = [leaseMs, keepMs === undefined ? 0 : Math.max(1, keepMs), maxKeys].map((one) => `${Math.ceil(one)}`);
    // Where one node has the space to itself, its new terms replace its old ones.
    const user = isShared ? terms.slice(1).join("/") : "own";
    const values = steps.flatMap(({ action, key }) => [action, key]);
    try {
      const answers = await commands.call([
        "EVAL",
        SCRIPT,
        `${keys.length}`,
        ...keys,
        owner,
        user,
        ...terms,
        ...values,
      ]);
      link.blocked(undefined);
      return (answers as string[]).map(answerOf);
    } catch (error) {
      const meant = meaningOf(
        error,
        `A key under ${prefix} holds another type of value. Delete it, or change the dedupe's "namespace".`,
      );
      if (meant instanceof ConnectionError) lost(meant);
      // The line of the script would differ from one attempt to the next, and mean nothing to a user.
      else if (error instanceof ReplyError)
        link.blocked(meant.message.replace(/ script: \w+, on @user_script:\d+\./, ""));
      throw meant;
    }
  };
}
