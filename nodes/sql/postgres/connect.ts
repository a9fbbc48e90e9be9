import { once } from "node:events";
import type { Socket } from "node:net";
import pg from "pg";
import { ConnectionError, secureClient, whileOpening } from "../../../engine/kit/run.ts";
import type { Opening } from "../driver.ts";
import { dialServer, NO_TLS } from "../server-line.ts";
import { connectionError } from "./errors.ts";

const TLS_REQUEST = Uint8Array.of(0, 0, 0, 8, 0x04, 0xd2, 0x16, 0x2f);

/** Logs in over a socket of our own, so that addresses and certificates are treated as for every other connection. */
export async function connect(opening: Opening): Promise<{ client: pg.Client; socket: Socket }> {
  const { server, socket: plain, tls, limits } = await dialServer(opening);
  const offersTls = async (): Promise<void> => {
    plain.write(TLS_REQUEST);
    const [answer] = await Promise.race([once(plain, "data"), once(plain, "end")]);
    if (`${answer}` === "N") throw new ConnectionError("settings", NO_TLS);
    if (`${answer}` !== "S") throw new Error("The server hung up, or is not PostgreSQL.");
  };
  if (tls) await whileOpening(plain, offersTls(), limits);
  const socket = tls ? await secureClient(plain, server.host, tls, limits) : plain;
  const user = server.user || "postgres";
  // The library fills in what is left empty from PGPASSWORD and the like, which a flow has not been given.
  const client = new pg.Client({
    host: server.host,
    port: server.port,
    user,
    password: () => server.password,
    database: server.database || user,
    application_name: server.options.get("application_name") ?? "swarmwire",
    options: server.options.get("options") ?? undefined,
    ssl: false,
    stream: () => Object.assign(socket, { connect: () => process.nextTick(() => socket.emit("connect")) }),
  });
  client.on("error", () => socket.destroy());
  await whileOpening(
    socket,
    client.connect().catch((error: unknown) => Promise.reject(connectionError(error))),
    limits,
  );
  return { client, socket };
}
