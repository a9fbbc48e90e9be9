/**
 * Connecting to a host that has several addresses. Node 18 tries only the first. Later versions give up on each but the
 * last after 250 ms, which a distant host cannot meet.
 */
import dns, { type LookupAddress } from "node:dns";
import { connect, isIP, type NetConnectOpts, type Socket } from "node:net";
import { codeOf } from "../base/errors.ts";
import { ConnectionError } from "../contracts/connection-error.ts";

/** RFC 8305's wait before the next address is tried as well. */
const HEAD_START_MS = 250;

/**
 * Socket options for a library that opens its own sockets, and so can only try one address after the other. The time
 * allows for a slow link that also loses a packet.
 */
export const EVERY_ADDRESS = { autoSelectFamily: true, autoSelectFamilyAttemptTimeout: 3500 } as const;

/** The system's first choice, and then the two families in turn. */
function alternating(found: LookupAddress[]): LookupAddress[] {
  const preferred = found.filter(({ family }) => family === found[0]?.family);
  const others = found.filter((entry) => !preferred.includes(entry));
  return found.flatMap((_, index) => [preferred[index], others[index]]).filter((entry) => entry !== undefined);
}

async function targetsOf(options: NetConnectOpts): Promise<NetConnectOpts[]> {
  if (!("port" in options) || options.host === undefined || isIP(options.host)) return [options];
  const { host } = options;
  const hints = process.platform === "win32" ? 0 : dns.ADDRCONFIG;
  const found = await new Promise<LookupAddress[]>((resolve, reject) => {
    dns.lookup(host, { all: true, hints }, (error, addresses) => (error ? reject(error) : resolve(addresses)));
  });
  return alternating(found).map(({ address }) => ({ ...options, host: address }));
}

/** Starts an attempt at each address in turn while the earlier ones go on, and keeps the first that connects. */
export async function connectToAny(options: NetConnectOpts, signal: AbortSignal): Promise<Socket> {
  const targets = await targetsOf(options);
  signal.throwIfAborted();
  const attempts: Socket[] = [];
  const errors: Error[] = [];
  let timer: NodeJS.Timeout | undefined;
  return new Promise((resolve, reject) => {
    const finish = (winner: Socket | undefined, error?: unknown): void => {
      clearTimeout(timer);
      signal.removeEventListener("abort", abort);
      for (const socket of attempts) if (socket !== winner) socket.destroy();
      if (winner) resolve(winner);
      else reject(error);
    };
    const abort = (): void => finish(undefined, signal.reason);
    const failed = (error: Error): void => {
      errors.push(error);
      if (errors.length < targets.length) tryNext();
      // A family that this machine has no route for says nothing about the host.
      else finish(undefined, errors.find(({ message }) => !/ENETUNREACH|EADDRNOTAVAIL/.test(message)) ?? error);
    };
    const tryNext = (): void => {
      const target = targets[attempts.length];
      clearTimeout(timer);
      if (!target) return;
      const socket = connect({ noDelay: true, ...target }).once("error", failed);
      socket.once("connect", () => finish(socket.off("error", failed)));
      attempts.push(socket);
      timer = setTimeout(tryNext, HEAD_START_MS);
    };
    signal.addEventListener("abort", abort);
    tryNext();
  });
}

export function explainListenError(error: unknown): unknown {
  if (codeOf(error) !== "EADDRNOTAVAIL") return error;
  return new ConnectionError(
    "settings",
    "That is not an address of this machine. Use one that is, or 0.0.0.0 for all.",
  );
}
