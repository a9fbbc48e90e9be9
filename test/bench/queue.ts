// A durable queue between the TCP case's source and its steps: passing orders on, and with a backlog of a million.
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { MODERN_NODE } from "../support/node-red.ts";
import { freePort } from "../support/ports.ts";
import { startProcess } from "../support/process.ts";
import { tempDir } from "../support/temp.ts";
import { drive } from "./drive.ts";
import { measure, PACED } from "./lines.ts";
import { alternate, FEW_ROUNDS, floorRow, ratioRow } from "./report.ts";
import { bundleOf, cpuSeconds, megabytes, OVER_TCP, openTcp, STEPS } from "./subjects.ts";
import { workload } from "./workload.ts";

const COUNT = 200_000;
const BACKLOG = 1_000_000;

const NODES = {
  ...OVER_TCP,
  ...STEPS,
  orders: { type: "queue" },
  add: { type: "sink", from: ["in"], connection: "orders" },
  big: { ...STEPS.big, from: ["orders"] },
};

const open = (command) =>
  openTcp({
    start: (IN, OUT) => startProcess(MODERN_NODE, [...command, "--dir", tempDir("queue")], { env: { IN, OUT } }),
  });

async function addedAt(port) {
  const text = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
  return Number(/^swarmwire_node_in_total\{.*node="orders".*\} (\d+)/m.exec(text)[1]);
}

/** The other side reads nothing until all the orders are in the queue. */
async function backlog(bundle, load) {
  const port = await freePort();
  const subject = await open([bundle, "--metrics", `127.0.0.1:${port}`]);
  const { input, pid } = subject;
  const peaks = [];
  try {
    for (let sent = COUNT; sent <= BACKLOG; sent += COUNT) {
      if (!input.write(load.input)) await once(input, "drain");
      while ((await addedAt(port)) < sent) await sleep(200);
      peaks.push(megabytes(pid, "VmHWM"));
    }
    await drive({ ...subject, input: { write() {} } }, load, { times: BACKLOG / COUNT });
    return { rate: BACKLOG / cpuSeconds(pid), early: peaks[0], late: megabytes(pid, "VmHWM") };
  } finally {
    await subject.close();
  }
}

export const cases = {
  async queue() {
    const bundle = await bundleOf(NODES);
    const load = workload(COUNT);
    const { passing, piled } = await alternate(
      {
        passing: () =>
          measure(open([bundle]), {}, async (subject) => {
            const before = cpuSeconds(subject.pid);
            await drive(subject, load, PACED);
            return COUNT / (cpuSeconds(subject.pid) - before);
          }),
        piled: () => backlog(bundle, load),
      },
      FEW_ROUNDS,
    );
    return [
      floorRow("Through a durable queue, per second of CPU", "", passing, 20_000),
      floorRow("The same, into a backlog of 1,000,000 and out again", "", piled.rate, 20_000),
      ratioRow("Peak memory with that backlog", " MB", piled.late, ["at 200,000", piled.early], { atMost: 1.25 }),
    ];
  },
};
