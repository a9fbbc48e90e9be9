import { Braces, FileJson, HardDrive, Inbox, Plus, RefreshCw, SearchX, Share2 } from "lucide-react";
import { Tabs } from "radix-ui";
import { memo, type ReactNode, useEffect } from "react";
import { counted } from "../../engine/base/counted.ts";
import type { OwnerSummary } from "../../host/api/values.ts";
import { useDocument } from "../files/document.ts";
import { useRunState } from "../run/live.ts";
import { useEditor } from "../store/editor.ts";
import { useQueues } from "../store/queues.ts";
import { Badge, Button, EmptyState, IconButton, Notice, SearchInput, toastError } from "../ui/kit.ts";
import { useSecrets } from "../variables/secrets.ts";
import { InitialValues, KeepSharedSwitch } from "./initial-values.tsx";
import { QueueDepth } from "./queue-depth.tsx";
import { loadQueues } from "./queues.ts";
import {
  chosenOwner,
  filterKeys,
  forgetValues,
  idOfOwner,
  loadValues,
  showOwner,
  titleOf,
  useValues,
} from "./store.ts";
import { addValue, clearAll, clearOwner } from "./value-actions.ts";
import { ValueTree } from "./value-tree.tsx";
import "../debug/debug.css";
import "./values.css";

const POLL_MS = 400;
/** The maximum share of time spent on reading. Very large values are read less often. */
const POLL_SHARE = 0.1;
const MAX_POLL_MS = 10_000;
const INITIAL = "initial";

function idOfQueue(name: string): string {
  return `queue ${name}`;
}

async function loadAll(): Promise<void> {
  await Promise.all([loadValues(), loadQueues()]);
}

/** Stored values are read only when they may have changed: each read locks their file against a run elsewhere. */
function useFreshValues(): void {
  const isLive = useRunState() !== "stopped";
  const environment = useSecrets((secrets) => secrets.environment);
  const info = useDocument((document) => document.info);
  const shared = useEditor(({ flow }) => flow.shared);
  const renamings = useValues((state) => state.renamings);
  // biome-ignore lint/correctness/useExhaustiveDependencies: each has other values.
  useEffect(() => forgetValues, [environment, info.id]);
  // biome-ignore lint/correctness/useExhaustiveDependencies: each changes what the host answers.
  useEffect(() => {
    let timer: ReturnType<typeof setTimeout> | undefined;
    let isWanted = true;
    const poll = async (): Promise<void> => {
      const began = performance.now();
      await loadAll();
      const wait = Math.max(POLL_MS, (performance.now() - began) / POLL_SHARE);
      if (isWanted && isLive) timer = setTimeout(poll, Math.min(wait, MAX_POLL_MS));
    };
    void poll();
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, [isLive, environment, info, shared, renamings]);
}

function OwnerTab({ summary, withAgent }: { summary: OwnerSummary; withAgent: boolean }): ReactNode {
  const { owner, count, persists } = summary;
  const Icon = owner === "shared" ? Share2 : Braces;
  return (
    <Tabs.Trigger value={idOfOwner(owner)}>
      <Icon size={13} aria-hidden />
      <span className="truncate">
        {withAgent && owner !== "shared" && <span className="muted">{owner.agent} / </span>}
        {titleOf(owner)}
      </span>
      {persists && <HardDrive size={12} role="img" aria-label="on disk" />}
      <span className="values-count">{count.toLocaleString("en")}</span>
    </Tabs.Trigger>
  );
}

/** A flow may have a thousand, of which few change. */
const SteadyOwnerTab = memo(OwnerTab, (a, b) => JSON.stringify(a) === JSON.stringify(b));

function noteOn({ kind, persists, isOrphan, listed, count }: OwnerSummary, isLive: boolean): string {
  if (isOrphan) return "Left on disk by a node that is gone, or that no longer persists";
  const where = persists ? "Kept on disk" : isLive ? "Lost when the flow stops" : "Kept only while the flow runs";
  const keys = listed !== undefined && listed < count ? `The newest ${listed} keys` : "Keys, newest first";
  return kind === "keys" ? `${keys}. ${where}` : where;
}

function Rows({ summary, isLive }: { summary: OwnerSummary; isLive: boolean }): ReactNode {
  const rows = useValues(({ view }) => view?.rows) ?? [];
  const filter = useValues((state) => state.filter);
  const queued = useQueues(({ queues }) => queues.reduce((sum, { messages }) => sum + messages, 0));
  if (rows.length > 0) return <ValueTree label={`Values of ${titleOf(summary.owner)}`} rows={rows} />;
  if (summary.count > 0) return filter && <EmptyState icon={SearchX} title="No name matches" />;
  if (!isLive && queued > 0) {
    return (
      <EmptyState icon={Braces} title={`No values in ${titleOf(summary.owner)}`}>
        {`The flow has ${counted(queued, "message")} on disk, listed under Queues.`}
      </EmptyState>
    );
  }
  return (
    <EmptyState icon={Braces} title={isLive ? "Nothing yet" : "Nothing is stored"}>
      {!isLive && !summary.persists
        ? "Run the flow to see `shared`, each script's `state` and each dedupe's keys as they change."
        : summary.owner === "shared" && "A Set or Script node writes `shared`, and every node can read it."}
    </EmptyState>
  );
}

function OwnerValues(): ReactNode {
  const state = useValues();
  const { view, error, filter } = state;
  const summary = chosenOwner(state);
  const again = <IconButton size="small" icon={RefreshCw} label="Read again" onClick={loadAll} />;
  if (error) {
    return (
      <Notice tone="danger" actions={again}>
        {error}
      </Notice>
    );
  }
  if (!view || !summary) return null;
  const { isLive, owners } = view;
  const canChange = isLive || summary.persists;
  const act = (action: () => Promise<void>) => () => action().catch(toastError);
  return (
    <>
      <div className="debug-bar">
        <SearchInput
          aria-label="Find a name"
          placeholder="Find"
          value={filter}
          onChange={(event) => filterKeys(event.target.value)}
        />
        <span className="debug-note truncate">
          <Badge tone={isLive ? "ok" : "neutral"}>{isLive ? "Live" : summary.persists ? "Stored" : "Stopped"}</Badge>
          {noteOn(summary, isLive)}
        </span>
        {!isLive && again}
        {summary.kind === "values" && (
          <Button size="small" icon={Plus} disabled={!canChange || summary.isOrphan} onClick={act(() => addValue())}>
            Add…
          </Button>
        )}
        <Button size="small" variant="ghost" disabled={!canChange} onClick={act(clearOwner)}>
          Clear…
        </Button>
        <Button
          size="small"
          variant="ghost"
          disabled={!isLive && !owners.some(({ persists }) => persists)}
          onClick={act(clearAll)}
        >
          Clear all…
        </Button>
      </div>
      {summary.owner === "shared" && (
        <div className="debug-bar">
          <KeepSharedSwitch />
        </div>
      )}
      <Rows summary={summary} isLive={isLive} />
    </>
  );
}

export function ValuesPanel(): ReactNode {
  useFreshValues();
  const { owner, showsInitial, queue: chosenQueue, view } = useValues();
  const { queues, isLive } = useQueues();
  const queue = queues.find(({ name }) => name === chosenQueue);
  const owners = view?.owners ?? [{ owner, kind: "values", persists: false, count: 0 }];
  const agents = new Set(owners.flatMap((one) => (one.owner === "shared" ? [] : one.owner.agent)));
  const value = queue ? idOfQueue(queue.name) : showsInitial ? INITIAL : idOfOwner(owner);
  const choose = (id: string): void => {
    const chosen = owners.find((one) => idOfOwner(one.owner) === id);
    if (chosen) showOwner(chosen.owner);
    else
      useValues.setState({
        showsInitial: id === INITIAL,
        queue: queues.find(({ name }) => idOfQueue(name) === id)?.name,
      });
  };
  return (
    <Tabs.Root className="values" orientation="vertical" value={value} onValueChange={choose}>
      <Tabs.List className="values-owners" aria-label="Whose values">
        <span className="section-title" aria-hidden>
          In the flow's file
        </span>
        <Tabs.Trigger value={INITIAL}>
          <FileJson size={13} aria-hidden />
          <span className="truncate">Initial values</span>
        </Tabs.Trigger>
        <span className="section-title" aria-hidden>
          {view?.isLive ? "Now" : "Stored"}
        </span>
        {owners.map((summary) => (
          <SteadyOwnerTab key={idOfOwner(summary.owner)} summary={summary} withAgent={agents.size > 1} />
        ))}
        {queues.length > 0 && (
          <span className="section-title" aria-hidden>
            Queues
          </span>
        )}
        {queues.map(({ name, messages, durable }) => (
          <Tabs.Trigger key={name} value={idOfQueue(name)}>
            <Inbox size={13} role="img" aria-label="Queue" />
            <span className="truncate">{name}</span>
            {durable && <HardDrive size={12} role="img" aria-label="on disk" />}
            <span className="values-count">{messages.toLocaleString("en")}</span>
          </Tabs.Trigger>
        ))}
      </Tabs.List>
      <Tabs.Content value={value} className="debug values-body" tabIndex={-1}>
        {queue ? <QueueDepth queue={queue} isLive={isLive} /> : showsInitial ? <InitialValues /> : <OwnerValues />}
      </Tabs.Content>
    </Tabs.Root>
  );
}
