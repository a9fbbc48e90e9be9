import { SearchX } from "lucide-react";
import { type KeyboardEvent, type PointerEvent, type ReactNode, useState } from "react";
import { createPortal } from "react-dom";
import { cardAt } from "../../engine/flow/layout/geometry.ts";
import type { Point } from "../../engine/flow/model.ts";
import type { Site } from "../edits/add.ts";
import { wireUnder } from "../layout/routes.ts";
import { currentAgent, openSubflow, useEditor } from "../store/editor.ts";
import { EmptyState, SearchInput } from "../ui/kit.ts";
import { search } from "../ui/search.ts";
import { useGesture } from "../viewport/gesture.ts";
import { canvasElement, cardPlaceAt, placeForNew } from "../viewport/viewport.ts";
import { addEntry, fitsInWire } from "./add-entry.ts";
import { type Entry, EntryIcon, entriesOf, isSource } from "./entries.tsx";
import { siteOfSelection } from "./pick-node.tsx";
import "./palette.css";

const DRAG_AFTER_PX = 4;

function addAtDefaultPosition(entry: Entry): void {
  const site = siteOfSelection();
  const standsAlone = !entry.spec || isSource(entry) || (site.to !== undefined && !fitsInWire(entry));
  addEntry(entry, { ...(standsAlone ? { at: placeForNew() } : site), isFree: true });
}

function siteUnder(entry: Entry, pointer: Point): Site | undefined {
  if (!canvasElement()?.contains(document.elementFromPoint(...pointer))) return undefined;
  const at = cardPlaceAt(pointer);
  return { at, ...(fitsInWire(entry) && wireUnder(currentAgent(), cardAt(at))) };
}

function Item({ entry, first }: { entry: Entry; first: boolean }): ReactNode {
  const { label, hint } = entry;
  const [held, setHeld] = useState<{ start: Point; now?: Point }>();
  const release = (): void => {
    setHeld(undefined);
    useGesture.setState({ into: undefined });
  };
  const move = ({ clientX, clientY }: PointerEvent): void => {
    if (!held || (!held.now && Math.hypot(clientX - held.start[0], clientY - held.start[1]) < DRAG_AFTER_PX)) return;
    const { from, to } = siteUnder(entry, [clientX, clientY]) ?? {};
    setHeld({ start: held.start, now: [clientX, clientY] });
    useGesture.setState({ into: from && to ? { from, to } : undefined });
  };
  const drop = ({ clientX, clientY }: PointerEvent): void => {
    const site = held?.now && siteUnder(entry, [clientX, clientY]);
    if (site) addEntry(entry, site);
    else if (held && !held.now) addAtDefaultPosition(entry);
    release();
  };
  return (
    <button
      type="button"
      className="palette-item"
      title={hint}
      tabIndex={first ? 0 : -1}
      onPointerDown={(event) => {
        if (event.button !== 0) return;
        event.currentTarget.setPointerCapture(event.pointerId);
        setHeld({ start: [event.clientX, event.clientY] });
      }}
      onPointerMove={move}
      onPointerUp={drop}
      onPointerCancel={release}
      // A pointer's click has been dealt with by now; this one comes from a key.
      onClick={(event) => event.detail === 0 && addAtDefaultPosition(entry)}
    >
      <EntryIcon entry={entry} size={20} />
      <span className="truncate">{label}</span>
      {held?.now &&
        createPortal(
          <div className="palette-ghost" style={{ left: held.now[0], top: held.now[1] }}>
            <EntryIcon entry={entry} size={26} />
            {label}
          </div>,
          document.body,
        )}
    </button>
  );
}

/** The list is one tab stop, and the arrows go through it, or the page keys from group to group. */
function step(event: KeyboardEvent<HTMLElement>): void {
  const by = { ArrowDown: 1, ArrowUp: -1, PageDown: 1, PageUp: -1 }[event.key];
  if (!by) return;
  event.preventDefault();
  const [{ currentTarget: palette }, target] = [event, event.target as HTMLElement];
  if (event.key.startsWith("Page")) {
    const groups = [...palette.querySelectorAll("section")];
    goTo(groups[groups.findIndex((group) => group.contains(target)) + by]);
    return;
  }
  const stops = [...palette.querySelectorAll<HTMLElement>("input, .palette-item")];
  stops[stops.indexOf(target) + by]?.focus();
}

function goTo(group: Element | null | undefined): void {
  group?.scrollIntoView({ block: "start" });
  group?.querySelector("button")?.focus({ preventScroll: true });
}

/** The list is several windows long, and what sends starts below the first. */
const SHORTCUTS: Readonly<Record<string, Entry["group"]>> = {
  Receive: "Receive",
  Change: "Decide and change",
  Send: "Send",
  More: "More tasks",
};

function Shortcuts(): ReactNode {
  return (
    <div className="palette-shortcuts">
      {Object.entries(SHORTCUTS).map(([word, group]) => (
        // By keyboard, Page Down and Page Up do this.
        <button
          key={word}
          type="button"
          tabIndex={-1}
          aria-label={`Go to ${group}`}
          onClick={({ currentTarget }) =>
            goTo(currentTarget.closest("nav")?.querySelector(`section[aria-label="${group}"]`))
          }
        >
          {word}
        </button>
      ))}
    </div>
  );
}

export function Palette(): ReactNode {
  const [query, setQuery] = useState("");
  const entries = entriesOf(
    useEditor((state) => state.flow.subflows),
    useEditor(openSubflow),
  );
  const found = search(entries, query);
  // A search lists the best first, which Enter adds.
  const groupOf = ({ group }: Entry): string => (query.trim() === "" ? group : "Results");
  return (
    <nav className="palette" aria-label="Palette" onKeyDown={step}>
      <SearchInput
        aria-label="Search node types"
        placeholder="Search nodes"
        value={query}
        onChange={(event) => setQuery(event.target.value)}
        onKeyDown={(event) => {
          if (event.key !== "Enter" || !found[0]) return;
          event.preventDefault();
          addAtDefaultPosition(found[0]);
          setQuery("");
        }}
      />
      {query.trim() === "" && <Shortcuts />}
      <div className="palette-list">
        {[...new Set(found.map(groupOf))].map((group) => (
          <section key={group} aria-label={group}>
            <h2 className="section-title">{group}</h2>
            {found
              .filter((entry) => groupOf(entry) === group)
              .map((entry) => (
                <Item key={`${entry.subflow} ${entry.label}`} entry={entry} first={entry === found[0]} />
              ))}
          </section>
        ))}
        {found.length === 0 && (
          <EmptyState icon={SearchX} title="No matching nodes">
            Try a protocol or a job, such as "mqtt" or "poll".
          </EmptyState>
        )}
      </div>
    </nav>
  );
}
