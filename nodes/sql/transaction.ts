/** One try at committing the work of several messages together. */
import { ConnectionError } from "../../engine/kit/run.ts";
import type { Dialect } from "./dialects.ts";
import { type Database, type Row, SqlError } from "./driver.ts";
import { collectInto, refuseRepeatedNames } from "./result.ts";
import { type Step, stepsFor, type Work } from "./steps.ts";
import type { Query } from "./text/query.ts";

export interface Job {
  work: Work;
  effect: Query["effect"];
  wantsAnswer: boolean;
}

export interface Answer {
  rows: Row[];
  changed: number;
}

export interface Attempt {
  /** The answers of the first jobs, which are committed. */
  committed: Answer[];
  /** What stopped the rest, and the jobs among which its cause is. */
  refusal?: { error: Error; from: number; to: number };
}

export async function attempt(
  database: Database,
  jobs: readonly Job[],
  dialect: Dialect,
  maxBytes: number,
): Promise<Attempt> {
  const steps = stepsFor(
    jobs.map(({ work }) => work),
    dialect,
    database.limits,
  );
  const answers = jobs.map(({ work }): Answer => ({ rows: [], changed: "rows" in work ? work.rows.length : 0 }));
  // One statement is a transaction by itself, unless we may still refuse it once it has run.
  const mayRefuseLater = jobs.some(
    ({ effect, wantsAnswer }) => effect === "writes" && (wantsAnswer || dialect.warnsAfterwards),
  );
  const isExplicit = steps.length > 1 || (steps.length === 1 && mayRefuseLater);

  async function run({ statement, from }: Step): Promise<void> {
    const [{ work, wantsAnswer }, answer] = [jobs[from] as Job, answers[from] as Answer];
    if (!wantsAnswer) return void (await database.run(statement));
    const rows: Row[] = [];
    const { columns, changed } = await database.run(statement, collectInto(rows, maxBytes));
    refuseRepeatedNames(columns);
    if ("rows" in work) answer.rows = answer.rows.concat(rows);
    else {
      answer.changed += changed;
      if (columns.length > 0) answer.rows = rows;
    }
  }

  let current: Step | undefined;
  try {
    if (isExplicit) await database.script(dialect.begin);
    for (current of steps) await run(current);
    current = undefined;
    if (isExplicit) await database.script("COMMIT");
    return { committed: answers };
  } catch (thrown) {
    if (thrown instanceof ConnectionError) throw thrown;
    const error = thrown as Error;
    const { from = 0, to = jobs.length } = current ?? {};
    if (!isExplicit || !database.isUsable) return { committed: [], refusal: { error, from, to } };
    // Some of MySQL's tables cannot roll back, so what came before a refused statement is not run again.
    const keeps = current?.isFirst === true && error instanceof SqlError && error.problem === "undone";
    await database.script(keeps ? "COMMIT" : "ROLLBACK");
    return { committed: keeps ? answers.slice(0, from) : [], refusal: { error, from, to } };
  }
}
