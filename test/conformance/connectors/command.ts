import { execFileSync } from "node:child_process";
import { closeSync, existsSync, openSync, readFileSync, renameSync, rmSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { tempDir } from "../../support/temp.ts";
import type { Subject } from "../fixture.ts";

function withProgram(script: string) {
  const dir = tempDir("command");
  const file = join(dir, "program");
  writeFileSync(file, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  return { dir, file, hide: () => renameSync(file, `${file}.away`), show: () => renameSync(`${file}.away`, file) };
}

/** The program prints what is written to a named pipe, which the test keeps open. */
function openSource(settings = {}) {
  const { dir, hide, show } = withProgram("echo $$ > pid.new; mv pid.new pid; exec cat feed");
  execFileSync("mkfifo", [join(dir, "feed")]);
  const feed = openSync(join(dir, "feed"), "r+");
  const cut = () => {
    const path = join(dir, "pid");
    if (!existsSync(path)) return;
    const pid = Number(readFileSync(path, "utf8"));
    rmSync(path);
    process.kill(pid, "SIGKILL");
  };
  return {
    dir,
    settings: { run: ["./program"], ...settings },
    feed: (texts) => writeSync(feed, `${texts.join("\n")}\n`),
    feedBytes: (bytes) => writeSync(feed, Buffer.concat([bytes, Buffer.from("\n")])),
    network: { cut, accept: show, refuse: () => [hide(), cut()] },
    close: () => closeSync(feed),
  };
}

function openSink(onRefused = "") {
  const program = withProgram(
    `text=$(cat); case $text in "") exit 1;; refused*) ${onRefused};; esac; printf '%s\\n' "$text" >> received`,
  );
  const path = join(program.dir, "received");
  writeFileSync(path, "");
  return {
    ...program,
    settings: { run: ["./program"] },
    received: () => readFileSync(path, "utf8").split("\n").slice(0, -1),
  };
}

const missing = {
  name: "the program has ended, and is missing",
  open: () => openSource({ restart: "always" }),
  begin: ({ network }) => network.refuse(),
  end: ({ network }) => network.accept(),
};
const dying = {
  name: "the program fails as soon as it starts",
  open: () => openSource({ restart: "on-failure" }),
  begin({ dir, network }) {
    renameSync(join(dir, "feed"), join(dir, "feed.away"));
    network.cut();
  },
  end: ({ dir }) => renameSync(join(dir, "feed.away"), join(dir, "feed")),
};
const source = {
  redelivers: false,
  bytes: true,
  failed: { by: "engine" },
  outages: {
    unreachable: [missing],
    hangUp: [dying],
    silent: "A program that prints nothing has nothing to say, and cannot be asked.",
    busy: "A program is asked for nothing, so it cannot answer that it is busy.",
    full: "Reading from a pipe fills nothing up.",
  },
} as const;
const AS_ABOVE = "The variant with the default settings has this outage.";

export const subject: Subject = {
  type: "command",
  variants: [
    {
      source: { ...source, network: false, open: openSource },
      sink: {
        network: false,
        acknowledged: true,
        open: openSink,
        outages: {
          unreachable: [{ name: "the program is missing", begin: ({ hide }) => hide(), end: ({ show }) => show() }],
          busy: [
            {
              name: "the program's file is being written",
              begin: (fixture) => Object.assign(fixture, { writing: openSync(fixture.file, "r+") }),
              end: ({ writing }) => closeSync(writing),
            },
          ],
          hangUp: "A program that dies may have done half of its work, so its message fails.",
          silent: "A program that passes its time-out may have done half of its work, so its message fails.",
          full: "A program that meets a full disk exits with a code, which fails its message.",
        },
        refusals: {
          answer: [
            { name: "it exits with a code", open: () => openSink("echo No. >&2; exit 3"), error: /code 3.*No\./ },
          ],
          hangUp: [{ name: "a signal ends it", open: () => openSink("kill -9 $$"), error: /ended by SIGKILL/ }],
        },
      },
    },
    {
      title: "command that is restarted",
      source: {
        ...source,
        network: true,
        open: missing.open,
        outages: { ...source.outages, hangUp: AS_ABOVE },
      },
    },
  ],
};
