import { type Connector, type ConnectorContext, defineConnection, probeHttpPort } from "../../engine/kit/run.ts";
import { Client } from "./client.ts";
import { shakeHands } from "./handshake.ts";
import type { Sender } from "./reader.ts";
import { Server } from "./server.ts";
import { WebSocketSession } from "./session.ts";
import type { WebSocketSettings, WebSocketSinkSettings } from "./settings.ts";
import { spec } from "./spec.ts";

/** Logs in and leaves, without sending `onConnect`. */
function probeServer(settings: WebSocketSettings, context: ConnectorContext, signal: AbortSignal): Promise<string> {
  return shakeHands(settings, context, signal, (ws, socket, name) => {
    ws.close(1000);
    socket.destroySoon();
    const trusted = "encrypted" in socket ? ", and its certificate is trusted" : "";
    return `${name} accepts the connection${trusted}. No message was sent.`;
  });
}

export const node = defineConnection(spec, (settings, context): Connector<WebSocketSinkSettings, Sender> => {
  const isServer = settings.listen !== undefined;
  return {
    connect: (link) => new (isServer ? Server : Client)(settings, context, link).open(),
    adopt: (session, link) => session instanceof WebSocketSession && session.adopt(settings, context, link),
    probe: (signal) => (isServer ? probeHttpPort(settings, context, "server") : probeServer(settings, context, signal)),
  };
});
