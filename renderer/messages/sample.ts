/** The recent message that the inspector tries the selected node on. */

import { useEffect, useState } from "react";
import { create } from "zustand";
import type { FlowNode, Settings } from "../../engine/flow/model.ts";
import { own } from "../../engine/flow/model.ts";
import { valuesFor } from "../../engine/flow/reuse/scope.ts";
import type { PreviewResult, Sample } from "../../host/api/debug.ts";
import { valuesOfInstance } from "../../host/api/instance-values.ts";
import { host } from "../host/client.ts";
import { openSubflow, useEditor } from "../store/editor.ts";
import { shownInstance } from "../store/instances.ts";
import { inAgent, useMessages } from "./messages.ts";

/** Debounces typing. */
const SETTLE_MS = 120;
const RETRY_MS = 1000;

const useShownSample = create<{ sample?: Sample }>(() => ({}));

/** Changes when a message comes, and when one that waited settles. */
function arrivals(): string {
  const { seen, waiting } = useMessages.getState();
  return `${seen} ${waiting.total}`;
}

/** A real message of the flow as it runs stays put while the user works with it. */
function isInUse(sample: Sample | undefined): boolean {
  const isCurrent = sample?.isReal && "time" in sample.source && sample.source.time >= useMessages.getState().changedAt;
  return isCurrent === true && document.querySelector("#inspector:is(:hover, :focus-within), [role=menu]") !== null;
}

function isChosenDryRun({ id }: Sample): boolean {
  const { trace } = useMessages.getState();
  return trace?.id === id && trace.dry;
}

/** What paths are completed from. */
export function sampleFields(): Settings | undefined {
  const message = useShownSample.getState().sample?.message as Settings | undefined;
  const { flow, instance } = inAgent();
  const subflow = own(flow.subflows, openSubflow() ?? ":");
  if (!subflow) return message;
  const given = instance ? valuesOfInstance(flow, instance.agent, instance.node) : {};
  return { ...message, params: Object.fromEntries(valuesFor(subflow, given, null)) };
}

/** The chosen message if that reaches the node, or the one that `next` went back to. Otherwise it follows the newest. */
export function useSample(name: string, node: FlowNode): { sample: Sample | undefined; next(): void } {
  const sample = useShownSample((state) => state.sample);
  const chosen = useMessages((state) => state.trace?.id);
  const [older, setOlder] = useState<{ start: number; chosen: number | undefined }>();
  const instance = useEditor((state) => JSON.stringify(shownInstance(state.agent, state)));
  const wires = `${node.from} ${instance}`;

  // biome-ignore lint/correctness/useExhaustiveDependencies: other wires bring other messages
  useEffect(() => {
    let wanted = true;
    let timer: ReturnType<typeof setTimeout> | undefined;
    const start = older && older.chosen === chosen ? older.start : chosen;
    const look = async (realOnly: boolean): Promise<void> => {
      const seen = arrivals();
      // Where the host cannot be asked there is simply no preview: the window says why elsewhere.
      const found = await host
        .call("debug.sample", { ...inAgent(), node: name, start, realOnly })
        .catch(() => undefined);
      if (!wanted) return;
      if (found || !realOnly) useShownSample.setState({ sample: found });
      const wait = (): void => {
        timer = setTimeout(() => {
          if (arrivals() === seen || isInUse(useShownSample.getState().sample)) wait();
          else void look(true);
        }, RETRY_MS);
      };
      const isAskedFor = start !== undefined && found && (start !== chosen || found.isReal || isChosenDryRun(found));
      if (!isAskedFor) wait();
    };
    void look(false);
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [name, wires, chosen, older]);
  useEffect(() => () => useShownSample.setState({ sample: undefined }), []);

  return { sample, next: () => sample && setOlder({ start: sample.id - 1, chosen }) };
}

let running: Promise<unknown> = Promise.resolve();

/** The node's result on the sample. Runs go one at a time, so a script that never returns cannot pile them up. */
export function usePreview(name: string, node: FlowNode, sample: Sample | undefined): PreviewResult | undefined {
  const [result, setResult] = useState<PreviewResult>();
  // biome-ignore lint/correctness/useExhaustiveDependencies: the host is sent the flow, which holds the node
  useEffect(() => {
    if (!sample) return;
    let wanted = true;
    const run = async (): Promise<void> => {
      if (!wanted) return;
      const next = await host
        .call("debug.preview", { ...inAgent(), node: name, key: sample.key })
        .catch(() => undefined);
      if (wanted) setResult(next);
    };
    const timer = setTimeout(() => {
      running = running.then(run);
    }, SETTLE_MS);
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [name, node, sample]);
  return sample && result;
}
