import { ConnectionError, type Format, type Outgoing, type Writer } from "../../engine/kit/run.ts";
import { type Argument, type Client, ReplyError } from "./client.ts";
import { nameOf, whyRefused } from "./commands.ts";
import { meaningOf } from "./errors.ts";
import type { RedisSinkSettings } from "./settings.ts";
import { answerOf, argumentOf } from "./values.ts";

function commandOf(outgoing: Outgoing<RedisSinkSettings>): Argument[] {
  const { command = [], fields } = outgoing.settings;
  const pairs = fields === undefined ? [] : Object.entries(fields).flat();
  if (fields !== undefined && pairs.length === 0)
    throw new Error('The sink\'s "fields" is empty, and Redis needs one.');
  return [...command, ...pairs, ...(outgoing.hasBody ? [outgoing.plainBody] : [])].map(argumentOf);
}

export function commandWriter(
  client: Client,
  format: Format,
  lost: (error: ConnectionError) => void,
): Writer<RedisSinkSettings> {
  return {
    send(outgoing) {
      const command = commandOf(outgoing);
      const name = nameOf(command);
      // `check` cannot see an option that a value gives.
      const refusal = whyRefused(command, name);
      if (refusal) throw new Error(`${refusal.message} ${refusal.fix}`);
      client.call(command).then(
        (reply) => {
          try {
            outgoing.confirm(answerOf(name, reply, format));
          } catch (error) {
            outgoing.fail(error as Error);
          }
        },
        (error: unknown) => {
          // The client has reported a broken connection itself.
          if (!(error instanceof ReplyError)) return;
          const meant = meaningOf(error);
          if (meant instanceof ConnectionError) lost(meant);
          else outgoing.fail(meant);
        },
      );
    },
    ping: () => client.call(["PING"]),
  };
}
