import {
  CircleCheck,
  CircleDashed,
  CircleX,
  FlaskConical,
  Pencil,
  Play,
  RefreshCw,
  Route,
  Syringe,
  Trash2,
} from "lucide-react";
import { type ReactNode, useMemo } from "react";
import { shallow, useShallow } from "zustand/shallow";
import type { FlowTest } from "../../engine/flow/model.ts";
import type { TestOutcome } from "../../host/api/debug.ts";
import { runCommand } from "../commands/command.ts";
import { counted, truncate } from "../messages/format.ts";
import { currentAgent, openSubflow, useEditor } from "../store/editor.ts";
import { Badge, Button, EmptyState, IconButton, Notice, toastError } from "../ui/kit.ts";
import { copyValue } from "./field-actions.ts";
import { Part } from "./hop-detail.tsx";
import { PickList } from "./pick-list.tsx";
import { acceptResult, deleteTest, renameTest, runTests, traceTest, useTests, versionOf } from "./tests.ts";
import { Tree } from "./tree.tsx";
import "./debug.css";

const MAX_DIFFERENCES = 50;
const MAX_VALUE_LENGTH = 2000;

interface Listed {
  name: string;
  test: FlowTest;
  /** Undefined until it has been run on the flow as it now is. */
  outcome: TestOutcome | undefined;
}

/** A value with the stretch in which it differs from the other marked. */
function Marked({ text, other }: { text: string; other: string }): ReactNode {
  const shortest = Math.min(text.length, other.length);
  let [start, end] = [0, 0];
  while (start < shortest && text[start] === other[start]) start++;
  while (end < shortest - start && text.at(-1 - end) === other.at(-1 - end)) end++;
  return (
    <code>
      {start > 80 ? `…${text.slice(start - 80, start)}` : text.slice(0, start)}
      <mark>{truncate(text.slice(start, text.length - end), MAX_VALUE_LENGTH)}</mark>
      {truncate(text.slice(text.length - end), 80)}
    </code>
  );
}

function Differences({ differences }: TestOutcome): ReactNode {
  return (
    <ul className="differences" aria-label="Differences">
      {differences.slice(0, MAX_DIFFERENCES).map(({ message, expected, actual }) => (
        <li key={message}>
          {expected === undefined || actual === undefined ? (
            <Notice tone="danger">{message}</Notice>
          ) : (
            <>
              <p>{message}</p>
              <p data-tone="ok">
                <span>expected</span> <Marked text={expected} other={actual} />
              </p>
              <p data-tone="danger">
                <span>got</span> <Marked text={actual} other={expected} />
              </p>
            </>
          )}
        </li>
      ))}
      {differences.length > MAX_DIFFERENCES && (
        <li className="muted">and {differences.length - MAX_DIFFERENCES} more</li>
      )}
    </ul>
  );
}

/** A list of one is shown as that one. */
function unwrapped(list: readonly unknown[]): unknown {
  return list.length === 1 ? list[0] : list;
}

function TestDetail({ name, test, outcome }: Listed): ReactNode {
  const [input, expected] = useMemo(() => {
    const sends = Object.entries(test.expect).map(([sink, list]) => [sink, unwrapped(list)]);
    const inputs =
      test.input.length === 1 ? { ...test.input[0] } : Object.fromEntries(test.input.map((one, at) => [at + 1, one]));
    return [
      { ...inputs, ...(test.params && { params: test.params }) },
      Object.fromEntries(test.failures ? [...sends, ["fails at", unwrapped(test.failures)]] : sends),
    ];
  }, [test]);
  return (
    <div className="trace-step">
      <div className="hop-detail">
        {test.note && <p className="field-help">{test.note}</p>}
        {outcome && !outcome.passed && <Differences {...outcome} />}
        <div className="test-sides">
          <Part title="Input">
            <Tree label={`Input of ${name}`} value={input} actions={copyValue} />
          </Part>
          <Part title="Expected output">
            <Tree label={`Expectation of ${name}`} value={expected} actions={copyValue} />
          </Part>
        </div>
      </div>
    </div>
  );
}

function TestActions({ name, test, outcome }: Listed): ReactNode {
  return (
    <>
      {outcome && !outcome.passed && (
        <Button size="small" icon={RefreshCw} onClick={() => acceptResult(name, test).catch(toastError)}>
          Accept this result
        </Button>
      )}
      <Button size="small" icon={Route} onClick={() => traceTest(test).catch(toastError)}>
        Show path
      </Button>
      <IconButton icon={Play} size="small" label="Run this test" onClick={() => runTests([name]).catch(toastError)} />
      <IconButton icon={Pencil} size="small" label="Rename the test" onClick={() => renameTest(name)} />
      <IconButton icon={Trash2} size="small" label="Delete the test" onClick={() => deleteTest(name)} />
    </>
  );
}

function TestLine({ name, outcome }: Listed): ReactNode {
  const [Icon, tone, label] = !outcome
    ? [CircleDashed, "neutral", "Not run"]
    : outcome.passed
      ? [CircleCheck, "ok", "Passed"]
      : [CircleX, "danger", "Failed"];
  return (
    <>
      <Icon size={13} data-tone={tone} role="img" aria-hidden={false} aria-label={label} />
      <span className="truncate" title={name}>
        {name}
      </span>
    </>
  );
}

export function TestsPanel(): ReactNode {
  const { tests = {} } = useEditor(currentAgent);
  const version = useEditor(useShallow(versionOf));
  const kind = useEditor(openSubflow) === undefined ? "agent" : "subflow";
  const { results, chosen } = useTests();
  const listed = Object.entries(tests).map(([name, test]): Listed => {
    const result = results.get(test);
    return { name, test, outcome: shallow(result?.version, version) ? result : undefined };
  });
  const index = Math.max(
    0,
    listed.findIndex(({ name }) => name === chosen),
  );
  const current = listed[index];
  if (!current) {
    const inject = (
      <Button size="small" icon={Syringe} onClick={() => runCommand("debug.inject")}>
        Dry-run a message…
      </Button>
    );
    return (
      <EmptyState icon={FlaskConical} title={`This ${kind} has no tests`} actions={inject}>
        Select a message under Messages and press Save as test. Tests are saved with the flow and need no server.
      </EmptyState>
    );
  }
  const passed = listed.filter(({ outcome }) => outcome?.passed).length;
  const failed = listed.filter(({ outcome }) => outcome?.passed === false).length;
  const rest = listed.length - passed - failed;
  return (
    <div className="debug">
      <div className="debug-bar">
        <Button size="small" icon={Play} onClick={() => runCommand("debug.runTests")}>
          Run all
        </Button>
        <p className="truncate debug-note" role="status" aria-label="Test results">
          {failed > 0 && <Badge tone="danger">{failed} failed</Badge>}
          {passed > 0 && <Badge tone="ok">{passed} passed</Badge>}
          {rest > 0 && `${counted(rest, "test")} to run`}
        </p>
        <TestActions {...current} />
      </div>
      <div className="debug-body">
        <PickList
          label="Tests"
          className="test-list"
          items={listed}
          chosen={index}
          onChoose={({ name }) => useTests.setState({ chosen: name })}
        >
          {(one) => <TestLine {...one} />}
        </PickList>
        <TestDetail key={current.name} {...current} />
      </div>
    </div>
  );
}
