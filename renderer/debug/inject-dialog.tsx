/** Typing a message to try an agent with: in a dry run, or for real. */

import { type ReactNode, useState } from "react";
import { wiredFrom } from "../../engine/flow/layout/folds.ts";
import {
  type Agent,
  formatPortRef,
  MAIN_PORT,
  own,
  parsePortRef,
  type Settings,
  type TestInput,
} from "../../engine/flow/model.ts";
import { portsOf } from "../../engine/flow/spec/ports.ts";
import { formatOf, writtenOf } from "../../engine/flow/spec/settings.ts";
import { HIDDEN } from "../../engine/flow/variables/redactor.ts";
import { FORMATS, type Format } from "../../engine/language/formats.ts";
import { stringifyJson } from "../../engine/language/json.ts";
import { only } from "../edits/records.ts";
import { CodeField } from "../forms/code/code-field.tsx";
import { Setting } from "../forms/controls/setting.tsx";
import { ANY_VALUE, type Field as SettingField } from "../forms/model/shape.ts";
import { host } from "../host/client.ts";
import { specOf } from "../layout/shapes.ts";
import { inAgent, showTrace, useMessages } from "../messages/messages.ts";
import { sendTyped, stepBeforeSending } from "../messages/sending.ts";
import { readyTo } from "../run/ready.ts";
import { currentAgent, inEffect, openSubflow, selectedNode, useEditor } from "../store/editor.ts";
import { INPUT_TYPE, isEnd } from "../store/sheets.ts";
import { Button, Dialog, Field, Notice, openDialog, Select } from "../ui/kit.ts";
import { ParamFields, RunningParams, startingParams } from "./param-fields.tsx";

const NAMED_VALUES: SettingField = { ...ANY_VALUE, shape: { kind: "map", item: ANY_VALUE } };

/** Where a message can enter: `from NAME:PORT` for a connection, `into NAME` for any other node. */
function entriesOf(agent: Agent): { value: string; label: string }[] {
  const all = Object.entries(agent.nodes).flatMap(([node, settings]) => {
    const spec = specOf(settings);
    if (settings.type === INPUT_TYPE && wiredFrom(agent).has(node))
      return [{ value: `from ${node}`, label: "From the input" }];
    if (!spec || settings.disabled || isEnd(settings)) return [];
    if (spec.kind !== "connection") return [{ value: `into ${node}`, label: `Into ${node}` }];
    return portsOf(spec).flatMap(({ name: port }) => {
      const from = formatPortRef({ node, port });
      const wired = Object.values(agent.nodes).some((other) => other.from?.includes(from));
      return wired ? [{ value: `from ${from}`, label: `From ${node}${port === MAIN_PORT ? "" : ` (${port})`}` }] : [];
    });
  });
  const rank = ({ value }: { value: string }): number => (value.startsWith("into") ? 2 : value.includes(":") ? 1 : 0);
  return all.sort((one, other) => rank(one) - rank(other));
}

function nodeAt(entry: string): string {
  return parsePortRef(entry.slice("from ".length)).node;
}

/** The format of the connection whose messages come this way. */
function formatAt(agent: Agent, entry: string): Format {
  const upstream = new Set([nodeAt(entry)]);
  for (const name of upstream) {
    const node = own(agent.nodes, name);
    const spec = specOf(node);
    if (node && spec?.kind === "connection") return formatOf(spec, writtenOf(spec.settings, inEffect(node)));
    for (const port of node?.from ?? []) upstream.add(parsePortRef(port).node);
  }
  return "json";
}

interface Typed {
  entry: string;
  /** If undefined, it follows the entry point. */
  format?: Format;
  text: string;
  headers?: Settings;
  vars?: Settings;
  xml?: string;
  /** For a subflow alone. */
  params?: Settings;
}

/** What was last tried, since the next try is usually a small change of it. */
let last: { opened: number; sheet: string; typed: Typed } | undefined;

const MODES = [
  { real: false, title: "Dry run", text: "Nothing leaves the editor. Sinks show what they would send." },
  { real: true, title: "For real", text: "It goes through the running flow, and sinks really send." },
] as const;

const SEND = { run: "Run and send", apply: "Apply and send", now: "Send for real" } as const;

function InjectDialog({ start, startsReal, close }: { start: Typed; startsReal: boolean; close(): void }): ReactNode {
  const [isReal, setReal] = useState(startsReal);
  const [isBusy, setBusy] = useState(false);
  const [agent, subflow] = [currentAgent(), openSubflow()];
  const [entries] = useState(() => entriesOf(agent));
  const [typed, setTyped] = useState(start);
  const [error, setError] = useState<string>();
  const change = (part: Partial<Typed>): void => setTyped((old) => ({ ...old, ...part }));
  const { text, headers, vars, xml, params } = typed;
  const entry = (entries.find(({ value }) => value === typed.entry) ?? entries[0])?.value ?? "";
  const format = typed.format ?? formatAt(agent, entry);

  const run = async (): Promise<void> => {
    // A second press must not send a second message.
    if (isBusy) return;
    setBusy(true);
    last = { opened: useEditor.getState().opened, sheet: useEditor.getState().agent, typed };
    const input = { [entry.slice(0, 4)]: entry.slice(5), raw: text, format, headers, vars, xml };
    try {
      if (isReal) await sendTyped(input);
      else showTrace(await host.call("debug.dryRun", { ...inAgent(), test: { input: [input], params } }));
      close();
    } catch (refusal) {
      setError((refusal as Error).message);
      setBusy(false);
    }
  };
  const footer = (
    <>
      <Button onClick={() => close()}>Cancel</Button>
      <Button type="submit" variant="primary" disabled={entries.length === 0}>
        {isReal ? SEND[stepBeforeSending() ?? "now"] : "Dry run"}
      </Button>
    </>
  );
  const named = (name: "headers" | "vars", title: string): ReactNode => (
    <Setting
      title={title}
      label={title}
      field={NAMED_VALUES}
      value={typed[name]}
      onChange={(value) => change({ [name]: value })}
      path={[name]}
      syntax="plain"
    />
  );
  return (
    <Dialog
      title={isReal ? "Send a real message" : subflow === undefined ? "Dry-run a message" : `Test ${subflow} alone`}
      width={560}
      onClose={close}
      onSubmit={run}
      footer={footer}
    >
      {entries.length === 0 && (
        <Notice tone="warning">Add a guard, a filter or a sink first: a message has nowhere to go.</Notice>
      )}
      <div className="inject-pair">
        <Field label="Entry point">
          {(control) => (
            <Select {...control} value={entry} onChange={(event) => change({ entry: event.target.value })}>
              {entries.map(({ value, label }) => (
                <option key={value} value={value}>
                  {label}
                </option>
              ))}
            </Select>
          )}
        </Field>
        <Field label="Format">
          {(control) => (
            <Select {...control} value={format} onChange={(event) => change({ format: event.target.value as Format })}>
              {FORMATS.map((one) => (
                <option key={one}>{one}</option>
              ))}
            </Select>
          )}
        </Field>
      </div>
      <div className="setting">
        <span className="setting-head setting-title" aria-hidden>
          Content
        </span>
        <CodeField
          aria-label="Content"
          language={format === "json" ? "json" : "lines"}
          placeholder={
            format === "xml"
              ? "<order>…</order>"
              : format === "json" || format === "auto"
                ? '{ "total": 120 }'
                : "Any text"
          }
          value={text}
          onChange={(next) => change({ text: next })}
          onKeyDownCapture={(event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && run()}
        />
      </div>
      <div className="inject-pair">
        {named("headers", "Headers")}
        {named("vars", "Vars")}
      </div>
      {subflow !== undefined && !isReal && (
        <ParamFields subflow={subflow} values={params ?? {}} onChange={(next) => change({ params: next })} />
      )}
      {subflow !== undefined && isReal && <RunningParams subflow={subflow} />}
      <div className="inject-pair" role="radiogroup" aria-label="How to send it">
        {MODES.map(({ real, title, text: meaning }) => (
          <label key={title} className="inject-mode" data-tone={real ? "warning" : "accent"}>
            <input type="radio" name="mode" checked={real === isReal} onChange={() => setReal(real)} />
            <b>{title}</b>
            <span>{meaning}</span>
          </label>
        ))}
      </div>
      {isReal && stringifyJson([text, headers, vars]).includes(HIDDEN) && (
        <Notice tone="warning">Type the secret in place of {HIDDEN}, or it is sent as those three stars.</Notice>
      )}
      <div role="alert" hidden={!error}>
        <Notice tone="danger">{error}</Notice>
      </div>
    </Dialog>
  );
}

function typedOf({ from, into, format, raw, data, headers, vars, xml }: TestInput): Typed {
  const entry = from === undefined ? `into ${into}` : `from ${from}`;
  // `raw` is the content as it was received, so data that may have changed since is serialized again.
  const isValue =
    data !== undefined && (format === "json" || typeof data !== "string") && !(format === "xml" && from !== undefined);
  const content = isValue
    ? { format: "json" as const, text: stringifyJson(data, 2) }
    : { format, text: typeof data === "string" ? data : (raw ?? "") };
  return { entry, ...content, headers, vars, xml };
}

/** Starts from a given message, or else from the last one, entering at the selected node. */
export async function openInject(given?: TestInput, real = false): Promise<void> {
  if (!readyTo("test")) return;
  const earlier: Typed = last?.opened === useEditor.getState().opened ? last.typed : { entry: "", text: "" };
  const entry =
    entriesOf(currentAgent()).find(({ value }) => nodeAt(value) === selectedNode())?.value ??
    (last?.sheet === useEditor.getState().agent ? earlier.entry : "");
  const subflow = openSubflow();
  const known = Object.keys(own(useEditor.getState().flow.subflows, subflow ?? ":")?.params ?? {});
  const tried = !given && last?.sheet === useEditor.getState().agent ? earlier.params : undefined;
  const params =
    subflow === undefined
      ? undefined
      : only(tried ?? useMessages.getState().trace?.params ?? startingParams(subflow), known);
  await openDialog((close) => (
    <InjectDialog
      start={{ ...(given ? typedOf(given) : { ...earlier, entry }), params }}
      startsReal={real}
      close={close}
    />
  ));
}
