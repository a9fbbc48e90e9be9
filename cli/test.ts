import { FlowError, isError, subjectOf } from "../engine/base/problem.ts";
import { checkFlow } from "../engine/flow/check/check.ts";
import type { Flow, FlowTest } from "../engine/flow/model.ts";
import { prepareTest } from "../engine/flow/reuse/as-agent.ts";
import { type Sheet, sheetsOf } from "../engine/flow/reuse/place.ts";
import { selectAgents } from "../engine/runtime/lifecycle/flow.ts";
import { type Difference, runFlowTest, type TestResult } from "../engine/testing/flow-test.ts";
import { catalog } from "../nodes/catalog.ts";
import { loadNodeType } from "../nodes/load.ts";
import { inFile, readFlowFile } from "../runner/files/user-file.ts";
import { EXIT, printLines, printProblems } from "../runner/process/program.ts";

interface Tally {
  passed: number;
  failed: number;
}

function describe({ message, expected, actual }: Difference): string[] {
  return [
    `    ${message}`,
    ...(expected === undefined ? [] : [`      expected: ${expected}`, `      actual:   ${actual}`]),
  ];
}

async function runTest(flow: Flow, sheet: Sheet, saved: FlowTest): Promise<TestResult> {
  try {
    const { agent, test } = prepareTest(flow, sheet, saved, catalog);
    return await runFlowTest(sheet.agent ?? sheet.subflow, agent, test, { catalog, load: loadNodeType, flow });
  } catch (error) {
    if (!(error instanceof FlowError)) throw error;
    return {
      passed: false,
      differences: error.problems.map(({ message, mend }) => ({ message: `${message} ${mend}` })),
    };
  }
}

async function testFile(file: string, agents: readonly string[] | undefined, tally: Tally): Promise<void> {
  const { flow: whole, locate } = await readFlowFile(file);
  const flow = await inFile(file, () => selectAgents(whole, agents));
  const errors = checkFlow(flow, catalog).filter(isError);
  if (errors.length > 0) throw new FlowError(errors.map((problem) => ({ file, ...locate(problem) })));
  const tests = sheetsOf(flow).flatMap(([sheet, { disabled, tests = {} }]) =>
    Object.entries(disabled ? {} : tests).map(([title, test]) => ({ sheet, title, test })),
  );
  if (tests.length === 0)
    printLines(process.stdout, [`${file}: no tests. In the editor, choose a message and save it as a test.`]);
  for (const { sheet, title, test } of tests) {
    const { passed, differences } = await runTest(flow, sheet, test);
    const place = locate({ severity: "error", ...sheet, setting: ["tests", title], message: "", mend: "" });
    const [line, name] = [place.line, subjectOf(place)];
    tally[passed ? "passed" : "failed"]++;
    printLines(process.stdout, [
      `${passed ? "ok  " : "FAIL"} ${file}${line ? `:${line}` : ""} ${name}: ${title}`,
      ...differences.flatMap(describe),
    ]);
  }
}

export async function test(files: readonly string[], { agent }: { agent?: string[] }): Promise<number> {
  const tally = { passed: 0, failed: 0 };
  let bad = false;
  for (const file of files) {
    await testFile(file, agent, tally).catch((error: unknown) => {
      if (!(error instanceof FlowError)) throw error;
      printProblems(process.stderr, error.problems);
      bad = true;
    });
  }
  printLines(process.stdout, [`${tally.passed} passed, ${tally.failed} failed`]);
  if (bad) return EXIT.badInput;
  return tally.failed > 0 ? EXIT.failures : EXIT.done;
}
