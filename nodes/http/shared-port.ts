/** The webhooks of a flow that listen on one address, and which of them gets a request. */

import type * as http from "node:http";
import {
  ConnectionError,
  type ConnectorContext,
  clashOf,
  joinHttpPort,
  nameOf,
  portKeyOf,
  probeHttpPort,
  stringifyJson,
} from "../../engine/kit/run.ts";
import { Call } from "./call.ts";
import { dispatch, type Refusal } from "./dispatch.ts";
import type { HttpSettings } from "./settings.ts";

/** How long an edited webhook's paths stay its own while its next version has not opened. */
const RESERVED_MS = 10_000;

export interface Webhook {
  settings: HttpSettings;
  context: ConnectorContext;
  /** It reads no more, so another may take over its paths. */
  isStopped(): boolean;
  accept(request: http.IncomingMessage, response: http.ServerResponse): void;
  /** For a request that no webhook on its port takes. */
  refuse(call: Call, refusal: Refusal): void;
  lost(error: unknown): void;
}

function versionOf(settings: HttpSettings, { watching }: ConnectorContext): string {
  return stringifyJson([settings, watching !== undefined]);
}

function idOf({ agent, node }: ConnectorContext): string {
  return JSON.stringify([agent, node]);
}

const ports = new Map<string, SharedPort>();

class SharedPort {
  /** Resolves to what leaves the port. */
  readonly listening: Promise<() => Promise<void>>;
  /** Newest first, so that one that takes over a path gets its requests. */
  private webhooks: Webhook[] = [];
  /** Edited webhooks, between two versions. Their callers get 503, and neither a 404 nor another webhook. */
  private readonly reserved = new Map<string, Webhook>();
  private readonly planned = new Map<string, string>();

  constructor(
    private readonly key: string,
    { settings, context }: Webhook,
  ) {
    this.listening = joinHttpPort({
      settings,
      context,
      request: (request, response) => this.serve(request, response),
      lost: (error) => {
        for (const webhook of this.webhooks) webhook.lost(error);
      },
    });
  }

  plan(settings: HttpSettings, context: ConnectorContext): void {
    this.planned.set(idOf(context), versionOf(settings, context));
  }

  /** Variables can make a clash that `check` could not see. */
  refuseClash(settings: HttpSettings, context: ConnectorContext, others = this.webhooks): void {
    for (const other of others) {
      const clash = clashOf(settings, other.settings, nameOf(other.context, context.agent));
      if (clash && !(other.isStopped() && clash.setting?.[0] === "path"))
        throw new ConnectionError("busy", `${clash.message} ${clash.fix}`);
    }
  }

  othersThan(context: ConnectorContext): Webhook[] {
    return this.webhooks.filter((other) => idOf(other.context) !== idOf(context));
  }

  add(webhook: Webhook): void {
    this.refuseClash(webhook.settings, webhook.context);
    this.webhooks = [webhook, ...this.webhooks];
    this.reserved.delete(idOf(webhook.context));
  }

  async remove(webhook: Webhook): Promise<void> {
    const [id, version] = [idOf(webhook.context), versionOf(webhook.settings, webhook.context)];
    this.webhooks = this.webhooks.filter((other) => other !== webhook);
    if ((this.planned.get(id) ?? version) !== version) {
      this.reserved.set(id, webhook);
      setTimeout(() => this.reserved.get(id) === webhook && this.reserved.delete(id), RESERVED_MS).unref();
    }
    if (this.webhooks.length > 0) return;
    ports.delete(this.key);
    const leave = await this.listening.catch(() => undefined);
    await leave?.();
  }

  private serve(request: http.IncomingMessage, response: http.ServerResponse): void {
    const all = this.reserved.size === 0 ? this.webhooks : [...this.webhooks, ...this.reserved.values()];
    // One that is alone checks its token first, and so tells a stranger nothing of its paths.
    const chosen = all.length > 1 ? dispatch(all, request) : all[0];
    if (chosen && "accept" in chosen) {
      chosen.accept(request, response);
      return;
    }
    // While the flow stops, the path may be that of a webhook that has closed already, and its caller must try again.
    const running = all.findLast((webhook) => !webhook.isStopped());
    if (chosen && running) running.refuse(new Call(request, response), chosen);
    else new Call(request, response).rejectUnavailable();
  }
}

/** Says that a connector has been made, as one is for each connection before a live edit. */
export function planWebhook(settings: HttpSettings, context: ConnectorContext): void {
  ports.get(portKeyOf(settings, context))?.plan(settings, context);
}

/** Resolves, once its port listens, to what takes it off that port. The last to leave closes the server. */
export async function joinPort(webhook: Webhook): Promise<() => Promise<void>> {
  const key = portKeyOf(webhook.settings, webhook.context);
  const port = ports.get(key) ?? new SharedPort(key, webhook);
  ports.set(key, port);
  port.add(webhook);
  try {
    await port.listening;
  } catch (error) {
    await port.remove(webhook);
    throw error;
  }
  return () => port.remove(webhook);
}

export async function probePort(settings: HttpSettings, context: ConnectorContext): Promise<string> {
  const port = ports.get(portKeyOf(settings, context));
  port?.refuseClash(settings, context, port.othersThan(context));
  return probeHttpPort(settings, context, "webhook");
}
