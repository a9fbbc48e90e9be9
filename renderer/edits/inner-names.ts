import { renameNode } from "../../engine/flow/graph/rename.ts";
import type { Agent, Flow } from "../../engine/flow/model.ts";
import { newInstance, pathsTo } from "../store/instances.ts";
import { mapSheets, subflowOfSheet } from "../store/sheets.ts";

/** Renamed as an instance, a node takes the names inside it along. */
const ANY_INSTANCE = newInstance("");

type Move = readonly [old: string, name: string];

/** Tests name a subflow's node through its instance, as `hot/over`, so they follow it from every other sheet. */
function withOuterTestsFollowing(flow: Flow, sheet: string, moves: readonly Move[]): Flow {
  const subflow = subflowOfSheet(sheet);
  return subflow === undefined
    ? flow
    : following(flow, moves, (root) => pathsTo(flow, root, subflow).map((path) => `${path}/`));
}

/** For nodes of this sheet that go by other names from now on. */
export function withTestsFollowing(flow: Flow, sheet: string, moves: readonly Move[]): Flow {
  return withOuterTestsFollowing(
    following(flow, moves, (root) => (root === sheet ? [""] : [])),
    sheet,
    moves,
  );
}

function following(flow: Flow, moves: readonly Move[], prefixesIn: (sheet: string) => string[]): Flow {
  return mapSheets(flow, (agent, sheet) => {
    const all = agent.tests
      ? prefixesIn(sheet).flatMap((prefix) => moves.map((move) => move.map((name) => prefix + name)))
      : [];
    // By way of names that no node can have, since one move's new name may be another's old one.
    const steps = [
      ...all.map(([old], index) => [old, `\n${index}`]),
      ...all.map(([, name], index) => [`\n${index}`, name]),
    ];
    const tests = steps.reduce(
      (now, [old = "", name = ""]) =>
        renameNode<Agent>({ nodes: { [old]: ANY_INSTANCE }, tests: now }, old, name).tests,
      agent.tests,
    );
    return tests === agent.tests ? agent : { ...agent, tests };
  });
}
