import type { Socket } from "node:net";
import mysql, { type Connection } from "mysql2";
import { isLoopback, whileOpening } from "../../../engine/kit/run.ts";
import type { Opening } from "../driver.ts";
import { dialServer } from "../server-line.ts";
import { connectionError } from "./errors.ts";

/** A server allows about 16,000 in all, and an insert of each number of rows is one. */
const PREPARED_STATEMENTS = 64;

/** What is used of a connection beyond the library's types. */
export interface Client extends Connection {
  stream: Socket;
  handlePacket(packet?: { isEOF(): boolean; eofWarningCount(): number; length(): number }): void;
}

export async function connect(opening: Opening): Promise<Client> {
  const { server, socket, tls, limits } = await dialServer(opening);
  const { host, port, user, password, database, options } = server;
  const client = mysql.createConnection({
    host,
    port,
    user,
    password,
    database: database || undefined,
    // The library gives TLS no name for an IP address, and Node would then verify the certificate for "localhost".
    stream: Object.assign(socket, { _host: host }),
    ssl: tls && { ...tls, rejectUnauthorized: true, verifyIdentity: true },
    allowPublicKeyRetrieval: isLoopback(host) || options.get("allowPublicKeyRetrieval") === "true",
    // Otherwise a server may ask for any file of this machine.
    flags: ["-LOCAL_FILES"],
    connectTimeout: 0,
    maxPreparedStatements: PREPARED_STATEMENTS,
    multipleStatements: true,
    rowsAsArray: true,
    supportBigNumbers: true,
    bigNumberStrings: true,
    dateStrings: true,
    jsonStrings: true,
    trace: false,
  });
  const login = new Promise((resolve, reject) => {
    client.once("connect", resolve).on("error", (error) => reject(connectionError(error)));
  });
  await whileOpening(socket, login, limits);
  return client as Client;
}
