import { ConnectionError, isRecord, type Outgoing, type Writer } from "../../engine/kit/run.ts";
import { type Argument, ReplyError } from "./client.ts";
import { nameOf, takesKey, whyRefused } from "./commands.ts";
import { meaningOf } from "./errors.ts";
import type { RedisSinkSettings } from "./settings.ts";
import type { SourceSession } from "./source.ts";
import { answerOf, argumentOf } from "./values.ts";

function commandOf(outgoing: Outgoing<RedisSinkSettings>): Argument[] {
  const { command = [], fields } = outgoing.settings;
  const pairs = fields === undefined ? [] : Object.entries(fields).flat();
  if (fields !== undefined && pairs.length === 0)
    throw new Error('The sink\'s "fields" is empty, and Redis needs one.');
  if (outgoing.hasBody && takesKey(command) && (Array.isArray(outgoing.value) || isRecord(outgoing.value)))
    throw new Error(
      'The body is a list or an object, where a key must be text. For a list of keys, put an item such as {{ [...data.keys] }} in "command".',
    );
  return [...command, ...pairs, ...(outgoing.hasBody ? [outgoing.plainBody] : [])].map(argumentOf);
}

function wrongType(command: readonly Argument[]): string {
  const isFirst =
    takesKey(command.slice(0, 1)) &&
    !/^(EVAL|FCALL|XREAD|XGROUP|XINFO|BITOP|[LZ]MPOP|[SZ](INTER|UNION|DIFF)|PF[CM]|[LS]MOVE|RPOPL)/.test(
      nameOf(command),
    );
  const key = isFirst ? `The key ${`${command[1]}`.slice(0, 100)}` : "A key";
  return `${key} holds another type of value than ${nameOf(command)} takes. Use another key in "command", or a command for its type.`;
}

export function commandWriter({
  commands: client,
  settings: { format },
  lost,
  lostTypes,
}: SourceSession): Writer<RedisSinkSettings> {
  return {
    send(outgoing) {
      const command = commandOf(outgoing);
      const name = nameOf(command);
      // `check` cannot see an option that a value gives.
      const refusal = whyRefused(command, name);
      if (refusal) throw new Error(`${refusal.message} ${refusal.fix}`);
      if (outgoing.settings.fields) lostTypes.written(outgoing.settings.fields);
      client.call(command).then(
        (reply) => {
          try {
            const answer = answerOf(name, reply, format);
            if (name === "HGETALL") lostTypes.read(answer.data);
            outgoing.confirm(answer);
          } catch (error) {
            outgoing.fail(error as Error);
          }
        },
        (error: unknown) => {
          // The client has reported a broken connection itself.
          if (!(error instanceof ReplyError)) return;
          const meant = meaningOf(error, wrongType(command));
          if (meant instanceof ConnectionError) lost(meant);
          else outgoing.fail(meant);
        },
      );
    },
    ping: () => client.call(["PING"]),
  };
}
