/** A filter's shared keys: a sorted set of those that were seen, by time, and a key that expires for each claim. */
import { ConnectionError, type Store, type StoreAnswer } from "../../engine/kit/run.ts";
import { ReplyError } from "./client.ts";
import { meaningOf } from "./errors.ts";
import type { SourceSession } from "./source.ts";

const [YOURS, TAKEN] = [-1, -2];

/** Times are the server's, in microseconds, so the replicas' clocks do not matter. */
const SCRIPT = `local seen, owner, lease, keep, most = KEYS[1], ARGV[1], ARGV[2], tonumber(ARGV[3]), tonumber(ARGV[4])
local time = redis.call("TIME")
local now = time[1] * 1000000 + time[2]
local answers, grew = {}, false
for step = 1, #KEYS - 1 do
  local claim, action, key = KEYS[step + 1], ARGV[3 + step * 2], ARGV[4 + step * 2]
  local holder = redis.call("GET", claim)
  answers[step] = ${YOURS}
  if action == "claim" then
    local at = tonumber(redis.call("ZSCORE", seen, key))
    if at and (keep == 0 or now - at < keep * 1000) then answers[step] = math.max(0, math.floor((now - at) / 1000))
    elseif holder and holder ~= owner then answers[step] = ${TAKEN}
    else redis.call("SET", claim, owner, "PX", lease) end
  else
    if action == "finish" then
      redis.call("ZADD", seen, now + step, key)
      grew = true
    end
    if holder == owner then redis.call("DEL", claim) end
  end
end
if grew then
  redis.call("ZREMRANGEBYRANK", seen, 0, -most - 1)
  if keep == 0 then redis.call("PERSIST", seen) else
    redis.call("ZREMRANGEBYSCORE", seen, "-inf", now - keep * 1000)
    redis.call("PEXPIRE", seen, keep)
  end
end
return answers`;

function answerOf(reply: string): StoreAnswer {
  const number = Number(reply);
  return number === YOURS ? "yours" : number === TAKEN ? "taken" : number;
}

export function storeOn({ commands, link, lost }: SourceSession): Store {
  return async ({ space, owner, leaseMs, keepMs, maxKeys }, steps) => {
    // The braces keep a space's keys in one slot, for a proxy in front of a cluster.
    const prefix = `swarmwire:{${space}}`;
    const keys = [`${prefix}:seen`, ...steps.map(({ key }) => `${prefix}:claim:${key}`)];
    const terms = [leaseMs, keepMs === undefined ? 0 : Math.max(1, keepMs), maxKeys].map((one) => `${Math.ceil(one)}`);
    const values = steps.flatMap(({ action, key }) => [action, key]);
    try {
      const answers = await commands.call(["EVAL", SCRIPT, `${keys.length}`, ...keys, owner, ...terms, ...values]);
      link.blocked(undefined);
      return (answers as string[]).map(answerOf);
    } catch (error) {
      const meant = meaningOf(error);
      if (meant instanceof ConnectionError) lost(meant);
      // The line of the script would differ from one attempt to the next, and mean nothing to a user.
      else if (error instanceof ReplyError)
        link.blocked(meant.message.replace(/ script: \w+, on @user_script:\d+\./, ""));
      throw meant;
    }
  };
}
