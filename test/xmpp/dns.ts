import { createSocket } from "node:dgram";
import dns from "node:dns";
import { once } from "node:events";
import { onTestFinished } from "vitest";

const SRV = 33;
const HEADER = 12;

const words = (...values) => Buffer.from(values.flatMap((value) => [value >> 8, value & 0xff]));
const encodeName = (name) =>
  Buffer.from([...name.split(".").flatMap((label) => (label ? [label.length, ...Buffer.from(label)] : [])), 0]);

/** Until the test ends, this process asks a loopback server that knows only these SRV records, by name. */
export async function serveSrv(records) {
  const socket = createSocket("udp4", (query, { port, address }) => {
    const labels = [];
    let end = HEADER;
    for (; query[end] > 0; end += query[end] + 1) labels.push(query.toString("latin1", end + 1, end + 1 + query[end]));
    const answers = (records[labels.join(".").toLowerCase()] ?? []).map((record) => {
      const data = Buffer.concat([words(record.priority ?? 0, 0, record.port), encodeName(record.host)]);
      return Buffer.concat([words(0xc000 + HEADER, SRV, 1, 0, 0, data.length), data]);
    });
    const header = words(query.readUInt16BE(0), answers.length > 0 ? 0x8180 : 0x8183, 1, answers.length, 0, 0);
    socket.send(Buffer.concat([header, query.subarray(HEADER, end + 5), ...answers]), port, address);
  });
  await once(socket.bind(0, "127.0.0.1"), "listening");
  const usual = dns.getServers();
  dns.setServers([`127.0.0.1:${socket.address().port}`]);
  onTestFinished(() => {
    dns.setServers(usual);
    socket.close();
  });
}
