// The loops that someone would write by hand: node by-hand.mjs tcp IN OUT | stdio | amqp URL FROM TO
import { connect, createServer } from "node:net";

function route(text) {
  const order = JSON.parse(text);
  if (!(order.total > 100)) return undefined;
  order.priority = "high";
  return JSON.stringify(order);
}

/** One write for each chunk that is read, and back-pressure. */
function relayLines(input, output) {
  let rest = "";
  input.setEncoding("utf8").on("data", (chunk) => {
    const lines = (rest + chunk).split("\n");
    rest = lines.pop();
    let batch = "";
    for (const line of lines) {
      const routed = route(line);
      if (routed !== undefined) batch += `${routed}\n`;
    }
    if (batch !== "" && !output.write(batch)) {
      input.pause();
      output.once("drain", () => input.resume());
    }
  });
}

async function relayQueue(url, from, to) {
  const connection = await (await import("amqplib")).connect(url, { noDelay: true });
  const channel = await connection.createConfirmChannel();
  await channel.prefetch(1000);
  await channel.consume(from, (message) => {
    const routed = route(message.content.toString());
    if (routed === undefined) return channel.ack(message);
    channel.sendToQueue(to, Buffer.from(routed), { persistent: true }, (error) =>
      error ? channel.nack(message) : channel.ack(message),
    );
  });
}

const [mode, ...args] = process.argv.slice(2);
if (mode === "stdio") relayLines(process.stdin, process.stdout);
else if (mode === "amqp") await relayQueue(...args);
else {
  const output = connect({ port: Number(args[1]), host: "127.0.0.1", noDelay: true });
  createServer((peer) => relayLines(peer, output)).listen(Number(args[0]), "127.0.0.1");
}
