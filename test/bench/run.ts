// `npm run bench`, or `npm run bench -- tcp start` for only those cases. It needs Linux, for /proc.
import { cpus, totalmem } from "node:os";
import { installNodeRed, MODERN_NODE } from "../support/node-red.ts";
import { runProcess } from "../support/process.ts";
import { cases as editor } from "./editor.ts";
import { cases as limits } from "./limits.ts";
import { cases as lines } from "./lines.ts";
import { cases as queue } from "./queue.ts";
import { cases as rabbitmq } from "./rabbitmq.ts";
import { table } from "./report.ts";
import { cases as sql } from "./sql.ts";

const cases = { ...lines, ...queue, ...rabbitmq, ...sql, ...editor, ...limits };
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(cases);
const unknown = chosen.find((name) => !Object.hasOwn(cases, name));
if (unknown) {
  console.error(`There is no case "${unknown}". There are: ${Object.keys(cases).join(", ")}.`);
  process.exit(2);
}

await installNodeRed();
const rows = [];
for (const name of chosen) {
  console.error(name);
  rows.push(...(await cases[name]()));
}
const node = (await runProcess(MODERN_NODE, ["--version"])).trim();
console.log(`\n${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${node}\n`);
console.log(table(rows));
process.exit(rows.every(({ met }) => met) ? 0 : 1);
