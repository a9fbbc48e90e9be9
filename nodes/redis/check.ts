import {
  type CheckContext,
  errorAt,
  type Finding,
  hasVariable,
  milliseconds,
  type SinkContext,
  stringifyJson,
  warningAt,
} from "../../engine/kit/spec.ts";
import { parseAddress, urlFix } from "./address.ts";
import { ARGUMENTS, nameOf, scriptAt, takesKey, WITH_SUBCOMMAND, whyRefused } from "./commands.ts";
import { channelsOf, type RedisSettings, type RedisSinkSettings, type settings } from "./settings.ts";

const EXAMPLES = 'Write a list such as ["PUBLISH", "news", "{{ data }}"] or ["INCR", "n:{{ data.id }}"].';

function checkUrl(written: Partial<RedisSettings>): Finding[] {
  const { url } = written;
  if (url === undefined || hasVariable(url)) return [];
  const address = parseAddress(url);
  if (!address) return [errorAt("url", "This is not the URL of one Redis server.", urlFix(url))];
  const tls = (["ca", "cert", "key"] as const).find((name) => written[name] !== undefined);
  if (!tls || address.secure) return [];
  return [errorAt("url", `"${tls}" is set, but redis:// does not use TLS.`, `Write rediss://, or remove "${tls}".`)];
}

export function checkRedis(written: Partial<RedisSettings>, { reads, agent }: CheckContext): Finding[] {
  const { stream, group, reclaimAfter } = written;
  const findings = checkUrl(written);
  const subscribes = channelsOf(written).length > 0;
  if (subscribes && stream !== undefined) {
    const message = "A connection reads either channels or a stream.";
    findings.push(errorAt("stream", message, 'Remove "subscribe" or "stream", and add a second connection for it.'));
  } else if (reads && stream !== undefined && group === undefined) {
    findings.push({
      ...errorAt("group", "A stream is read in a consumer group.", "Name one. It is created if it is missing."),
      repair: { label: `Use ${agent}`, key: "group", value: agent },
    });
  } else if (stream === undefined && group !== undefined) {
    findings.push(errorAt("stream", "A consumer group belongs to a stream.", 'Set "stream", or remove "group".'));
  } else if (reads && !subscribes && stream === undefined) {
    const fix = 'Set "subscribe", or "stream" and "group". For the answer to a command, wire from its sink.';
    findings.push(errorAt("subscribe", "It has a wire, but nothing to read.", fix));
  }
  if (reclaimAfter !== undefined && !hasVariable(reclaimAfter) && milliseconds(reclaimAfter) < 1000)
    findings.push(errorAt("reclaimAfter", "Live readers would take each other's entries.", "Use at least 1s."));
  return findings;
}

const isWord = (item: unknown): boolean => typeof item === "string" && /^[a-z][\w.-]*$/i.test(item);
const isTemplate = (item: unknown): boolean => stringifyJson(item).includes("{{");

function at(index: number, message: string, fix: string): Finding {
  return { setting: ["command", index], message, fix };
}

function checkName(command: readonly unknown[]): Finding | undefined {
  const [first, second] = command;
  const name = nameOf(command);
  if (name.includes("{{") && !/^\s*[a-z]\S*\s/i.test(`${first}`)) {
    const fix = "Write the name itself. To choose between commands, use a switch and a sink for each.";
    return at(isTemplate(first) ? 0 : 1, "A message cannot choose the command.", fix);
  }
  // Otherwise the body or the fields would supply it.
  if (WITH_SUBCOMMAND.test(`${first}`.toUpperCase()) && !isWord(second))
    return at(0, `${first} needs a subcommand.`, "Write it as the second item.");
  if (isWord(first)) return undefined;
  const words = typeof first === "string" ? (first.match(/(?:\{\{.*?\}\}|\S)+/gs) ?? []) : [];
  if (words.length < 2) return at(0, "The first item must be the name of a command.", EXAMPLES);
  return {
    ...at(0, "The name and each argument are items of their own.", "Split it at its spaces."),
    repair: { label: "Split it", key: "command", value: [...words, ...command.slice(1)] },
  };
}

function checkCount({ command = [], fields }: Partial<RedisSinkSettings>, hasBody: boolean): Finding[] {
  const name = nameOf(command);
  const wanted = ARGUMENTS.get(name) ?? [];
  const given = command.length - 1 + Number(hasBody) + (fields === undefined ? 0 : 2);
  const usage = `${name} takes ${wanted.join(" ")}`;
  if (hasBody && fields !== undefined)
    return [
      errorAt("fields", "The body would follow the fields, with no name.", "Make it a field, and remove the body."),
    ];
  if (command.some((item) => /^\{\{\s*\[\s*\.\.\./.test(`${item}`))) return [];
  if (given < wanted.length) {
    const ofValue = wanted.includes("VALUE") ? "Add what is missing. {{ data }} is the message." : "Add the key.";
    const fix = wanted.includes("FIELD") ? 'Add them. For each field of an object, set "fields" to it.' : ofValue;
    return [errorAt("command", `${usage}, and this has too few arguments.`, fix)];
  }
  if (!hasBody || wanted.length === 0 || command.length <= wanted.length || wanted.includes("FIELD")) return [];
  const message = `${usage}, and the body is added as one more argument.`;
  return [warningAt("command", message, "Give the value either in the command or as the body.")];
}

export function checkSink(written: Partial<RedisSinkSettings>, { body }: SinkContext<typeof settings>): Finding[] {
  const { command, fields } = written;
  if (typeof command === "string") return [errorAt("command", "A command is a list, and its name is fixed.", EXAMPLES)];
  if (!command?.length) return [errorAt("command", "The sink has no command to run.", EXAMPLES)];
  const misnamed = checkName(command);
  if (misnamed) return [misnamed];
  const refusal = whyRefused(command);
  if (refusal) return [at(0, refusal.message, refusal.fix)];
  const findings = command.flatMap((item, index) => {
    if (item === null) return at(index, "Redis has no null argument.", 'Remove it, or write "" for empty text.');
    if (typeof item !== "object" || !takesKey(command.slice(0, index))) return [];
    return at(index, "A key must be text, and this would be sent as JSON.", "Write each key as an item of its own.");
  });
  const script = scriptAt(command);
  const isAppended = nameOf(command).endsWith("LOAD") && (body ?? fields) !== undefined;
  if (script !== undefined && (isAppended || !command[script] || isTemplate(command[script]))) {
    const fix = "Write the script itself, and pass values as later items, which it reads from KEYS and ARGV.";
    findings.push(at(script, "A script must be fixed text, or a message's values would run as code.", fix));
  }
  return [...findings, ...checkCount(written, body !== undefined)];
}
