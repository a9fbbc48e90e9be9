import {
  ConnectionError,
  type ConnectorContext,
  dial,
  loadTls,
  secureClient,
  whileOpening,
} from "../../engine/kit/run.ts";
import { parseAddress, urlFix } from "./address.ts";
import { Client } from "./client.ts";
import { connectionErrorOf, ignoring } from "./errors.ts";
import type { RedisSettings } from "./settings.ts";

const CONNECT_MS = 15_000;

/** Resolves to a client that is logged in, on its database. */
export async function logIn(settings: RedisSettings, context: ConnectorContext, signal: AbortSignal): Promise<Client> {
  const address = parseAddress(settings.url);
  if (!address) throw new ConnectionError("settings", `"url" is not a Redis URL. ${urlFix(settings.url)}`);
  const { host, port, secure, database } = address;
  const [username, password] = [settings.username || address.username, settings.password || address.password];
  const limits = { ms: CONNECT_MS, signal };
  const tls = await loadTls(settings, context);
  const plain = await dial({ host, port }, limits);
  const client = new Client(secure ? await secureClient(plain, host, tls, limits) : plain);

  async function greet(): Promise<void> {
    if (username) await client.call(["AUTH", username, password ?? ""]);
    else if (password) await client.call(["AUTH", password]);
    if (database !== 0) await client.call(["SELECT", `${database}`]);
    await client.call(["PING"]).catch(ignoring(/^NOPERM /));
  }

  function explain(cause: unknown): never {
    const error = connectionErrorOf(cause);
    if (error.diagnosis === "password" && username && !password)
      throw new ConnectionError(
        "password",
        `There is a user and no password. A password alone follows a colon: redis://:PASSWORD@HOST. ${error.message}`,
      );
    if (secure || error.diagnosis !== "network") throw error;
    throw new ConnectionError("network", `Redis hung up. If it uses TLS, write rediss:// in "url". (${error.message})`);
  }

  await whileOpening(client, greet().catch(explain), limits);
  return client;
}
