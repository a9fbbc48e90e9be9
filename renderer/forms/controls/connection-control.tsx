import { ArrowUpRight, Plus, X } from "lucide-react";
import { type ReactNode, useContext } from "react";
import { useShallow } from "zustand/react/shallow";
import { cardAt, freePlace, ROW_GAP } from "../../../engine/flow/layout/geometry.ts";
import { own } from "../../../engine/flow/model.ts";
import type { NodeSpec } from "../../../engine/flow/spec/spec.ts";
import { changeNode, newNode, withNode } from "../../edits/graph.ts";
import { cardsOf, obstaclesOf } from "../../layout/places.ts";
import { canSend, specOf } from "../../layout/shapes.ts";
import { currentAgent, editAgent, useEditor } from "../../store/editor.ts";
import { catalog } from "../../store/specs.ts";
import { reveal } from "../../store/view.ts";
import { Button, IconButton, Menu, Select } from "../../ui/kit.ts";
import { iconOf } from "../../ui/node-icon.tsx";
import { type ControlProps, FormContext, useAria } from "../model/control-props.ts";

/** Adds a connection below the sink, makes the sink use it, and opens its form, as one step for Undo. */
function createConnection(sink: string, setting: string, spec: NodeSpec): void {
  const agent = currentAgent();
  const { x = 0, y = 0, height = 0 } = cardsOf(agent).get(sink) ?? {};
  const added = withNode(
    agent,
    spec.type,
    newNode(spec),
    freePlace(cardAt([x, y + height + ROW_GAP]), obstaclesOf(agent)),
  );
  editAgent(() => changeNode(added.agent, sink, (node) => ({ ...node, [setting]: added.name })));
  reveal({ node: added.name, setting: [] });
}

function hasStore(spec: NodeSpec | undefined): boolean {
  return spec?.kind === "connection" && spec.store === true;
}

export function ConnectionControl(props: ControlProps): ReactNode {
  const { node: sink } = useContext(FormContext);
  const aria = useAria(props);
  const isStore = props.path[0] === "store";
  const suits = isStore ? hasStore : canSend;
  const offered = useEditor(
    useShallow((state) =>
      Object.entries(currentAgent(state).nodes).flatMap(([name, node]) => (suits(specOf(node)) ? name : [])),
    ),
  );
  const specNamed = (name: string | undefined): NodeSpec | undefined => specOf(own(currentAgent().nodes, name ?? ""));
  const names = [props.value ?? []].flat() as string[];
  const change = (next: string[]): void => props.onChange(next.length > 1 ? next : next[0] || undefined);
  const spare = offered.filter((name) => !isStore && !names.includes(name) && specNamed(name) === specNamed(names[0]));
  const creatable = [...catalog.values()].filter(suits).map((spec) => ({
    label: spec.title,
    icon: iconOf(spec),
    onSelect: () => createConnection(sink, `${props.path[0]}`, spec),
  }));

  const row = (name: string, index: number): ReactNode => (
    <div key={`${index}`} className="form-row">
      <Select
        {...aria}
        aria-label={index === 0 ? props.label : `${props.label} ${index + 1}`}
        value={name}
        onChange={({ target }) => change(names.length > 0 ? names.with(index, target.value) : [target.value])}
      >
        {isStore && <option value="">None: each replica by itself</option>}
        {!offered.includes(name) && (name !== "" || !isStore) && (
          <option value={name}>{name || (offered.length ? "Choose…" : "None yet")}</option>
        )}
        {offered
          .filter((other) => other === name || (names.length > 1 ? spare.includes(other) : true))
          .map((other) => (
            <option key={other} value={other}>
              {other} ({specNamed(other)?.title})
            </option>
          ))}
      </Select>
      {offered.includes(name) && (
        <IconButton icon={ArrowUpRight} label={`Go to ${name}`} onClick={() => reveal({ node: name, setting: [] })} />
      )}
      {names.length > 1 && (
        <IconButton icon={X} label={`Stop using ${name}`} onClick={() => change(names.toSpliced(index, 1))} />
      )}
    </div>
  );
  return (
    <div className="form-stack">
      {(names.length > 0 ? names : [""]).map(row)}
      <div className="form-adders">
        <Menu items={creatable}>
          <Button variant="ghost" size="small" icon={Plus}>
            New connection
          </Button>
        </Menu>
        {spare.length > 0 && (
          <Button variant="ghost" size="small" icon={Plus} onClick={() => change([...names, ...spare.slice(0, 1)])}>
            Add a failover
          </Button>
        )}
      </div>
    </div>
  );
}
