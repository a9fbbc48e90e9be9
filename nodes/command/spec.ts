import { connectionSpec, hasVariable, isSecretEntry } from "../../engine/kit/spec.ts";
import { checkArguments, vetSink } from "./arguments.ts";
import { checkCommand } from "./check.ts";
import { help } from "./help.ts";
import { LOADS_CODE } from "./known-programs.ts";
import { settings, sinkSettings } from "./settings.ts";
import { tasks } from "./tasks.ts";

/** `args` may be one template for the whole list. */
function wordsOf(run: readonly string[] = [], args: readonly string[] | string = []): string[] {
  return [run, args].flat();
}

export const spec = connectionSpec({
  type: "command",
  title: "Program",
  summary: "Runs a local program: once for each message, or as a source of lines.",
  help,
  icon: "square-terminal",
  keywords: ["command", "exec", "process", "shell", "spawn"],
  settings,
  source: {
    ports: [{ name: "main", description: "Each line, or other frame, that the program prints." }],
    headers: { csv: "Only where a `convert` node reads the lines as CSV: the table's header, for that node." },
    headerNames: "listed",
    cutsRows: true,
    redelivery:
      "None. What was printed but not finished is lost if Swarmwire is killed. A normal stop finishes it, or stores " +
      "it as failed messages. The next run starts the program anew.",
  },
  sink: {
    settings: sinkSettings,
    body: {
      description: "Its standard input: text or an object, with `{{ }}` for values. Default: the message's data.",
    },
    answers: () => true,
    confirmed: "The program has exited with a code of success.",
    describe: ({ args }, { run }) => wordsOf(run, args).join(" "),
    check: ({ args }, { connection: { run }, body }) => (run ? checkArguments(run, { args, body }) : []),
    vet: (written, { run = [] }) => vetSink(run, written),
  },
  tasks,
  examples: [
    {
      title: "Print the size of each folder that is named",
      nodes: {
        io: { type: "stdio" },
        du: { type: "command", run: ["du", "-sh", "--"] },
        measure: { type: "sink", from: ["io"], connection: "du", args: ["{{ data }}"] },
        print: { type: "sink", from: ["measure"], connection: "io" },
      },
    },
    {
      title: "Follow the system's journal",
      nodes: {
        journal: {
          type: "command",
          run: ["journalctl", "--follow", "--output=json"],
          format: "json",
          restart: "always",
        },
        io: { type: "stdio" },
        print: { type: "sink", from: ["journal"], connection: "io", body: "{{ data.MESSAGE }}" },
      },
    },
  ],
  describe: ({ run }) => wordsOf(run).join(" ") || "no command yet",
  check: checkCommand,
  watch: () => ({ reads: false, note: "The program starts once a wire leaves this card." }),
  replicaHazard: (_settings, { reads }) =>
    reads ? "Each replica starts the program, and handles all that it prints." : undefined,
  // The engine lists the program.
  touches: () => [],
  program: ({ run, env = {}, folder = "." }, sink) => ({
    words: wordsOf(run, sink?.args),
    env: Object.entries(env).map(([name, value]) => {
      const loadsCode = LOADS_CODE.test(name);
      const isSecret = !loadsCode && !hasVariable(value) && isSecretEntry(name, value, "headers");
      return { name, value: isSecret ? "***" : value, loadsCode };
    }),
    folder,
  }),
});
