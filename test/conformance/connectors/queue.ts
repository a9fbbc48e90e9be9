import { appendFileSync, copyFileSync, existsSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import sqlite from "node-sqlite3-wasm";
import { fromRecord } from "../../../engine/kit/message-record.ts";
import { limitFileSize } from "../../support/full-disk.ts";
import { tempDir } from "../../support/temp.ts";
import { withoutNetwork } from "../faults.ts";
import type { SourceSide, Subject } from "../fixture.ts";

const local = withoutNetwork("A queue inside the flow has no link and no server.");
const TAKES_ALL = "A queue takes any message that the flow has.";

/** What a copy of the state file holds, and so what a kill at this moment would leave. */
function onDisk(dir: string): string[] {
  const name = readdirSync(dir, { recursive: true }).find((path) => `${path}`.endsWith("state.sqlite"));
  const [path, folder] = [join(dir, `${name}`), tempDir("copy")];
  const copy = join(folder, "copy.sqlite");
  for (const end of ["-wal", ""]) if (existsSync(path + end)) copyFileSync(path + end, copy + end);
  const database = new sqlite.Database(copy);
  try {
    database.exec("PRAGMA locking_mode = EXCLUSIVE");
    const rows = database.all(`SELECT record FROM queue_ready_${Buffer.from("q").toString("hex")} ORDER BY id`);
    return rows.map(({ record }) => `${fromRecord(record).raw}`);
  } finally {
    database.close();
    rmSync(folder, { recursive: true });
  }
}

const source: SourceSide = {
  network: false,
  redelivers: true,
  bytes: true,
  open() {
    const dir = tempDir("queue");
    const append = (content) => appendFileSync(join(dir, "in.log"), content);
    writeFileSync(join(dir, "in.log"), "");
    return {
      dir,
      settings: { name: "q" },
      nodes: {
        lines: { type: "file", path: "in.log", tail: true, poll: "10ms" },
        end: { type: "queue", name: "q" },
        add: { type: "sink", from: ["lines"], connection: "end" },
      },
      feed: (texts) => append(`${texts.join("\n")}\n`),
      feedBytes: (bytes) => append(Buffer.concat([bytes, Buffer.from("\n")])),
    };
  },
  outages: { ...local, full: "A queue on a full disk can still be read." },
  failed: { by: "engine" },
};

export const subject: Subject = {
  type: "queue",
  variants: [
    {
      source,
      sink: {
        network: false,
        acknowledged: true,
        open() {
          const dir = tempDir("queue");
          return { dir, settings: { name: "q" }, received: () => onDisk(dir) };
        },
        outages: {
          ...local,
          full: [
            {
              name: "the disk is full",
              blocks: true,
              begin: () => limitFileSize(process.pid, 500_000),
              end: () => limitFileSize(process.pid),
            },
          ],
        },
        refusals: { answer: TAKES_ALL, hangUp: TAKES_ALL },
      },
    },
  ],
};
