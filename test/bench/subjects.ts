// The programs that are measured. Each is restarted for each round, on the same Node.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { MODERN_NODE, startNodeRed } from "../support/node-red.ts";
import { freePort } from "../support/ports.ts";
import { runProcess, startProcess } from "../support/process.ts";
import { tempDir } from "../support/temp.ts";

export const CLI = fileURLToPath(new URL("../../dist/cli/swarmwire.js", import.meta.url));
export const BY_HAND = fileURLToPath(new URL("by-hand.mjs", import.meta.url));

const SUM = (payload) =>
  `let sum = 0;\nfor (const item of ${payload}.items) sum += item.quantity * item.price;\n${payload}.sum = sum;`;

export const STEPS = {
  big: { type: "guard", from: ["in"], when: { "data.total": { gt: 100 } } },
  mark: { type: "set", from: ["big"], values: { "data.priority": "high" } },
};
export const SCRIPT_STEPS = { big: STEPS.big, mark: { type: "script", from: ["big"], code: SUM("data") } };

export function tierSteps(count) {
  const guards = Array.from({ length: count }, (_, n) => [
    `tier${n}`,
    { type: "guard", from: ["in"], when: { "data.tier": `t${String(n).padStart(3, "0")}` } },
  ]);
  return { ...Object.fromEntries(guards), mark: { ...STEPS.mark, from: guards.map(([name]) => name) } };
}

export const OVER_TCP = {
  in: { type: "socket", listen: "tcp://127.0.0.1:${IN}", format: "json" },
  out: { type: "socket", connect: "tcp://127.0.0.1:${OUT}", format: "json" },
  send: { type: "sink", from: ["mark"], connection: "out" },
};

export function flowFile(nodes, rest = {}) {
  const file = join(tempDir("bench"), "bench.flow.json");
  writeFileSync(file, JSON.stringify({ version: 1, agents: { bench: { nodes, ...rest } } }));
  return file;
}

export async function bundleOf(nodes) {
  const file = flowFile(nodes);
  await runProcess(process.execPath, [CLI, "export", file, "-o", `${file}.mjs`]);
  return `${file}.mjs`;
}

/** A chain of Node-RED nodes on one tab. */
function nodeRedChain(nodes) {
  const placed = nodes.map((node, n) => ({
    id: `n${n}`,
    z: "tab",
    x: 100,
    y: 100,
    wires: n + 1 < nodes.length ? [[`n${n + 1}`]] : [],
    ...node,
  }));
  return [{ id: "tab", type: "tab", label: "bench" }, ...placed];
}

export const RED_SWITCH = {
  type: "switch",
  property: "payload.total",
  propertyType: "msg",
  rules: [{ t: "gt", v: "100", vt: "num" }],
  checkall: "false",
  outputs: 1,
};
export const RED_CHANGE = {
  type: "change",
  rules: [{ t: "set", p: "payload.priority", pt: "msg", to: "high", tot: "str" }],
};
const RED_FUNCTION = { type: "function", func: `${SUM("msg.payload")}\nreturn msg;`, outputs: 1 };

/** Each takes the two ports, and gives a process. Node-RED is spared the node that would add a line end. */
export const tcp = {
  bundle: (file) => ({ start: (IN, OUT) => startProcess(MODERN_NODE, [file], { env: { IN, OUT } }) }),
  byHand: { start: (...ports) => startProcess(MODERN_NODE, [BY_HAND, "tcp", ...ports]) },
  nodeRed: (scripted) => ({
    lineEnd: "",
    start: (port, out) =>
      startNodeRed(
        nodeRedChain([
          {
            type: "tcp in",
            server: "server",
            host: "127.0.0.1",
            port,
            datamode: "stream",
            datatype: "utf8",
            newline: "\\n",
          },
          { type: "json", property: "payload", action: "obj" },
          RED_SWITCH,
          scripted ? RED_FUNCTION : RED_CHANGE,
          { type: "json", property: "payload", action: "str" },
          { type: "tcp out", beserver: "client", host: "127.0.0.1", port: out },
        ]),
      ),
  }),
};

async function dial(port) {
  for (let attempt = 0; attempt < 5000; attempt++) {
    const socket = connect({ port, host: "127.0.0.1", noDelay: true });
    if (await once(socket, "connect").catch(() => undefined)) return socket;
    await sleep(2);
  }
  throw new Error(`Nothing listens on port ${port}.`);
}

/** Starts a subject between two sockets. `startMs` is until it both listens and has connected. */
export async function openTcp({ start, lineEnd = "\n" }) {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const connected = once(server, "connection");
  const port = await freePort();
  const began = performance.now();
  const subject = await start(`${port}`, `${server.address().port}`);
  const ended = subject.exited.then(() => Promise.reject(new Error(`It ended:\n${subject.output}`)));
  const [output] = await Promise.race([connected, ended]);
  const input = await dial(port);
  const close = async () => {
    for (const socket of [input, output]) socket.destroy();
    server.close();
    await subject.kill();
  };
  return { input, output, lineEnd, close, subject, pid: subject.child.pid, startMs: performance.now() - began };
}

export function openStdio(args) {
  const child = spawn(MODERN_NODE, args, { stdio: ["pipe", "pipe", "ignore"] });
  return {
    input: child.stdin,
    output: child.stdout,
    lineEnd: "\n",
    close: () => Promise.all([once(child, "close"), child.stdin.end()]),
  };
}

/** The CPU time of all its threads, in the system too. Linux counts it in hundredths of a second. */
export function cpuSeconds(pid) {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ").slice(11);
  return (Number(user) + Number(system)) / 100;
}

/** `VmRSS` is the memory in use, `VmHWM` its peak. */
export function megabytes(pid, field) {
  return (Number(new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]) * 1024) / 1e6;
}
