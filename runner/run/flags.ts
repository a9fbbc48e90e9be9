/** The options of `swarmwire run`, which a bundle has too. */

import { type Command, InvalidArgumentError, Option } from "commander";
import { DURATION, DURATION_FIX, milliseconds } from "../../engine/base/duration.ts";
import type { Address } from "../metrics/server.ts";
import { collect } from "../process/program.ts";

export interface RunFlags {
  agent?: string[];
  envFile?: string[];
  allowCommands?: boolean;
  debug?: boolean;
  log?: string;
  pid?: string;
  daemon?: boolean;
  watch?: boolean;
  metrics?: Address;
  dir?: string;
  environment?: string;
  replica?: string;
  drainTimeout?: number;
  retryFailed?: boolean;
  failedLimit?: number;
}

export const ENVIRONMENT_HELP =
  "keep read positions, queues, persisted values and failed messages apart under this name, as the editor does";

export function parsePort(text: string): number {
  if (!/^\d{1,5}$/.test(text) || Number(text) > 65_535)
    throw new InvalidArgumentError("A port is a number up to 65535.");
  return Number(text);
}

function parseAddress(text: string): Address {
  const [, bracketed, named, port] = /^(?:(?:\[(.+)\]|([^:]*)):)?(\d+)$/.exec(text) ?? [];
  if (port === undefined) throw new InvalidArgumentError("Write HOST:PORT, such as 127.0.0.1:9464.");
  return { host: bracketed ?? (named || "127.0.0.1"), port: parsePort(port) };
}

function parseDuration(text: string): number {
  if (!DURATION.test(text)) throw new InvalidArgumentError(DURATION_FIX);
  return milliseconds(text);
}

function parseSize(text: string): number {
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?) ?([kmg])i?b?$/i.exec(text) ?? [];
  if (!Number(amount)) throw new InvalidArgumentError("Write a number and a unit (KB, MB or GB), such as 500MB.");
  return Number(amount) * 1024 ** (1 + "kmg".indexOf(unit.toLowerCase()));
}

export function withAgentFlag(command: Command): Command {
  return command.option("--agent <name>", "only this agent; may be repeated", collect);
}

export function withRunFlags(command: Command): Command {
  return withAgentFlag(command)
    .option(
      "--env-file <file>",
      "read variables from NAME=value lines, overriding the environment; may be repeated",
      collect,
    )
    .option("--allow-commands", "let the flow start the programs that its command connections name")
    .option("--debug", "log more, such as each XMPP stanza")
    .option("--log <file>", "append the log to this file instead of standard error; SIGHUP reopens it")
    .option("--pid <file>", "write the process id to this file while it runs")
    .option("--daemon", "continue in the background once it has started")
    .option("--watch", "apply changes to the flow and the env files without losing a message")
    .option("--metrics <host:port>", "serve /metrics, /healthz and /readyz", parseAddress)
    .option("--dir <folder>", "base folder for the flow's relative paths (default: the flow's folder)")
    .option("--environment <name>", ENVIRONMENT_HELP)
    .addOption(
      new Option("--replica <name>", "a name that distinguishes this process from other replicas").env(
        "SWARMWIRE_REPLICA",
      ),
    )
    .option(
      "--drain-timeout <time>",
      "on shutdown, stop waiting for messages in flight after this long without progress (default: 10s)",
      parseDuration,
    )
    .option("--retry-failed", "also send the stored failed messages through the flow again")
    .option(
      "--failed-limit <size>",
      "sources wait once the failed messages take this much disk (default: 1GB)",
      parseSize,
    );
}

export interface FailedFlags {
  json?: boolean;
  drop?: string[];
  dir?: string;
  environment?: string;
  agent?: string[];
  envFile?: string[];
}

export function withFailedFlags(command: Command): Command {
  return command
    .option("--json", "print each failed message whole, as one JSON object per line")
    .option("--drop <id>", "delete this failed message, or all of them with --drop all; may be repeated", collect);
}
