import {
  type Connector,
  type ConnectorContext,
  defineConnection,
  loadTls,
  milliseconds,
} from "../../engine/kit/run.ts";
import { Agents } from "./agents.ts";
import type { Call } from "./call.ts";
import { Client } from "./exchange.ts";
import { baseOf } from "./login.ts";
import { Tokens } from "./oauth2.ts";
import { RequestWriter } from "./requests.ts";
import type { HttpSettings } from "./settings.ts";
import { planWebhook, probePort } from "./shared-port.ts";
import type { HttpSinkSettings } from "./sink-settings.ts";
import { spec } from "./spec.ts";
import { openWebhooks } from "./webhooks.ts";

type HttpConnector = Connector<HttpSinkSettings, Call>;

function listening(settings: HttpSettings, context: ConnectorContext): HttpConnector {
  planWebhook(settings, context);
  return {
    connect: (link) => openWebhooks(settings, context, link),
    probe: () => probePort(settings, context),
  };
}

/** Opens a client, and checks that the connection's server, if it names one, is there. */
async function openClient(settings: HttpSettings, context: ConnectorContext, signal: AbortSignal): Promise<Client> {
  const [base, timeoutMs] = [baseOf(settings), milliseconds(settings.timeout)];
  const agents = new Agents(settings, context, await loadTls(settings, context), timeoutMs);
  if (base) await agents.reach(base, "own", signal);
  return new Client(agents, base, timeoutMs, settings.maxBytes);
}

async function findingsOf(
  settings: HttpSettings,
  client: Client,
  tokens: Tokens | undefined,
  signal: AbortSignal,
): Promise<string> {
  const base = baseOf(settings);
  if (!base) return "There is nothing to test: each sink names its own server.";
  const proxy = client.agents.proxyOf(base);
  const reached =
    proxy && base.protocol === "http:"
      ? `The proxy ${proxy.name} can be reached.`
      : `${base.host} can be reached${proxy ? ` through the proxy ${proxy.name}` : ""}.`;
  if (tokens && settings.oauth2?.refreshToken === undefined) {
    await tokens.get(client);
    return `${reached} ${tokens.url.host} gave a token. The path is not checked.`;
  }
  // A refresh token may be good for one use only.
  if (tokens) await client.agents.reach(tokens.url, client.partyOfIssuer(tokens.url), signal);
  return `${reached} No request was sent, so the path and the login are not checked.`;
}

function sending(settings: HttpSettings, context: ConnectorContext): HttpConnector {
  const tokens = settings.oauth2 && new Tokens(settings.oauth2, context);
  return {
    async connect(link) {
      const client = await openClient(settings, context, link.signal);
      return {
        writer: new RequestWriter(settings, client, tokens, link, context.log),
        async close() {
          await tokens?.settled();
          client.agents.close();
        },
      };
    },
    async probe(signal) {
      const client = await openClient(settings, context, signal);
      return findingsOf(settings, client, tokens, signal).finally(() => client.agents.close());
    },
  };
}

export const node = defineConnection(spec, (settings, context) =>
  settings.listen === undefined ? sending(settings, context) : listening(settings, context),
);
