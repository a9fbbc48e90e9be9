import { FlowError, formatPath, formatProblem, isError, type Problem } from "../engine/base/problem.ts";
import { checkFlow } from "../engine/flow/check/check.ts";
import { startsPrograms } from "../engine/flow/graph/programs.ts";
import { type Reach, reachOf } from "../engine/flow/graph/reach.ts";
import { commandLine, quotedWord } from "../engine/flow/spec/command-line.ts";
import type { ReviewedProgram, Touch } from "../engine/flow/spec/spec.ts";
import type { Values } from "../engine/flow/variables/variables.ts";
import { catalog } from "../nodes/catalog.ts";
import { readFlowFile, readVariables } from "../runner/files/user-file.ts";
import { count, EXIT, printLines } from "../runner/process/program.ts";
import { checkQueries } from "./check-queries.ts";

interface CheckFlags {
  json?: boolean;
  reach?: boolean;
  replicas?: boolean;
  envFile?: string[];
}

interface Report {
  file: string;
  problems: Problem[];
  reach: Reach[];
  needsConsent?: boolean;
  /** The nodes that `--replicas` would warn of, where it was not given. */
  unreplicable: string[];
}

const VERBS: Readonly<Record<Touch["action"], string>> = {
  connect: "connects to",
  send: "sends to",
  listen: "listens on",
  read: "reads",
  write: "writes",
  stdio: "uses",
  run: "runs",
};

/** The names that a problem's node has in a run. */
function namesOf({ node, instances, connection, setting = [] }: Problem): string[] {
  return instances?.map((instance) => `${instance.node}/${node}`) ?? [node ?? connection ?? formatPath(setting)];
}

async function examine(file: string, { replicas, reach }: CheckFlags, values: Values): Promise<Report> {
  try {
    const { flow, locate } = await readFlowFile(file);
    const found = [...checkFlow(flow, catalog, { replicas: true }), ...(await checkQueries(flow))];
    const shown = found
      .filter((problem) => replicas || !problem.ofReplicas)
      .map((problem) => ({ file, ...locate(problem) }));
    return {
      file,
      problems: shown.sort((a, b) => (a.line ?? 0) - (b.line ?? 0)),
      reach: reach ? reachOf(flow, catalog, values) : [],
      needsConsent: startsPrograms(flow, catalog),
      unreplicable: replicas ? [] : found.filter((problem) => problem.ofReplicas).flatMap(namesOf),
    };
  } catch (error) {
    if (!(error instanceof FlowError)) throw error;
    return { file, problems: [...error.problems], reach: [], unreplicable: [] };
  }
}

function describeProgram({ env, folder, sink, unshown }: ReviewedProgram): string[] {
  const input = sink?.body === undefined ? "its data" : quotedWord(sink.body);
  return [
    ...unshown.map(({ name, why }) => `${name} is not shown, since it is ${why === "unset" ? "not set" : "a secret"}`),
    ...(sink ? [`for each message that reaches ${quotedWord(sink.name)}, with ${input} as input`] : []),
    ...(env.length > 0
      ? [`with the environment ${commandLine(env.map(({ name, value }) => `${name}=${value}`))}`]
      : []),
    `in ${folder === "." ? "the flow's folder" : `the folder ${quotedWord(folder)}`}`,
  ];
}

function describeReach({ agent, node, type, touches, variables }: Reach): string[] {
  const given = variables.map(({ name, secret }) => `    receives the ${secret ? "secret" : "variable"} ${name}`);
  const touched = touches.flatMap(({ action, target, program, udp, note = udp && "UDP" }) => [
    `    ${VERBS[action]} ${target}${note ? ` (${note})` : ""}`,
    ...(program ? describeProgram(program).map((line) => `      ${line}`) : []),
  ]);
  return [
    `  ${agent}/${node} (${type})`,
    ...(touched.length > 0 ? touched : ["    accesses nothing external"]),
    ...given,
  ];
}

function describe({ file, problems, reach, needsConsent, unreplicable }: Report): string[] {
  const errors = problems.filter(isError).length;
  const summary =
    problems.length === 0 ? "no problems" : `${count(errors, "error")}, ${count(problems.length - errors, "warning")}`;
  const names = unreplicable.length > 5 ? count(unreplicable.length, "node") : unreplicable.join(", ");
  return [
    ...problems.map((problem) => formatProblem(problem)),
    `${file}: ${summary}`,
    ...(needsConsent ? ["  It starts programs, and so runs only with --allow-commands. --reach shows them."] : []),
    ...(names ? [`  Unsafe to run in several replicas: ${names}. --replicas says why.`] : []),
    ...reach.flatMap(describeReach),
  ];
}

export async function check(files: readonly string[], flags: CheckFlags): Promise<number> {
  const values = await readVariables(flags.envFile);
  const reports: Report[] = [];
  for (const file of files) reports.push(await examine(file, flags, values));
  const problems = reports.flatMap((report) => report.problems);
  const ok = !problems.some(isError);
  if (flags.json) {
    const listed = problems.map((problem) => {
      const { file, line, column, severity, agent, subflow, connection, node, instances, setting, message, mend } =
        problem;
      return {
        file,
        line,
        column,
        severity,
        agent,
        subflow,
        connection,
        node,
        instances,
        setting: formatPath(setting ?? []) || undefined,
        message,
        mend,
      };
    });
    const reach = flags.reach
      ? reports.flatMap(({ file, reach }) => reach.map((entry) => ({ file, ...entry })))
      : undefined;
    process.stdout.write(`${JSON.stringify({ ok, problems: listed, reach }, null, 2)}\n`);
  } else {
    printLines(process.stdout, reports.flatMap(describe));
  }
  return ok ? EXIT.done : EXIT.badInput;
}
