/** The forms of a card that stands for a sink and its connection. What is needed to send comes first. */
import { Ungroup } from "lucide-react";
import { type ReactNode, useState } from "react";
import { type FlowNode, own } from "../../engine/flow/model.ts";
import { withShared } from "../../engine/flow/reuse/shared-connection.ts";
import { sinkSchemaOf } from "../../engine/flow/spec/settings.ts";
import type { ConnectionSpec, NodeSpec, Schema } from "../../engine/flow/spec/spec.ts";
import { useIsTypedIn } from "../canvas/typing.ts";
import { runCommand } from "../commands/command.ts";
import { fieldsOf } from "../forms/model/shape.ts";
import { SettingsForm } from "../forms/settings-form.tsx";
import { specOf } from "../layout/shapes.ts";
import { useEditor } from "../store/editor.ts";
import { useNodeProblems } from "../store/problems.ts";
import { useEffectiveProblems } from "../store/shared-problems.ts";
import { useView } from "../store/view.ts";
import { Button } from "../ui/kit.ts";
import { inSendingOrder, useNamesInRole } from "./roles.ts";

export interface Named {
  name: string;
  node: FlowNode;
}

interface Top {
  /** The connection's settings that come first. */
  essentials: string[];
  /** The sink's setting that can say where to send in place of the connection's `rivals`. */
  address?: string;
  rivals: readonly string[];
  /** The sink's address comes first too. */
  showsAddress: boolean;
}

/** The settings that say where a send goes: those that the card must have, has, or is about to be given. */
function topOf(sink: Named, connection: Named, spec: ConnectionSpec): Top {
  const { revealed } = useView.getState();
  const isWanted = ({ name, node }: Named, key: string): boolean =>
    own(node, key) !== undefined || (revealed?.node === name && revealed.setting?.[0] === key);
  const ofSink = Object.entries(spec.sink ? fieldsOf(spec.sink.settings) : {});
  const [address, field] = ofSink.find(([, { info }]) => info.insteadOf) ?? [];
  const rivals = field?.info.insteadOf ?? [];
  const showsAddress = address !== undefined && isWanted(sink, address);
  const isSaid = showsAddress || rivals.some((key) => isWanted(connection, key));
  const first = rivals[0] ?? spec.tasks?.find((task) => task.sink && task.first)?.first?.split(".")[0];
  const essentials = Object.entries(fieldsOf(spec.settings))
    .filter(([key, { info }]) => info.section === undefined && key !== "format")
    .filter(
      ([key, { required, info }]) => required || info.early || isWanted(connection, key) || (key === first && !isSaid),
    )
    .map(([key]) => key);
  return { essentials, address, rivals, showsAddress };
}

export function CardForms({ sink, connection }: { sink: Named; connection: Named }): ReactNode {
  const [sinkSpec, spec] = [specOf(sink.node) as NodeSpec, specOf(connection.node) as ConnectionSpec];
  const effective = useEditor(({ flow }) => withShared(connection.node, flow));
  // Decided once, so that no field moves while it is typed in.
  const [top, setTop] = useState(() => topOf(sink, { ...connection, node: effective }, spec));
  const { essentials, address = "", rivals, showsAddress } = top;
  // Only the sink's address takes a template.
  if (!showsAddress && rivals.some((key) => `${own(connection.node, key)}`.includes("{{")))
    setTop({ ...top, showsAddress: true });

  const typing = useIsTypedIn(connection.name);
  const [ofSink, ofConnection] = [useNodeProblems(sink.name), useEffectiveProblems(connection.name, connection.node)];
  // While nothing says where to send, that is the problem of the one address in view.
  const shownRival = rivals.find((key) => essentials.includes(key));
  const isUnsaid =
    !showsAddress &&
    shownRival !== undefined &&
    own(sink.node, address) === undefined &&
    rivals.every((key) => own(effective, key) === undefined);
  const current = typing ? [] : ofSink;
  const moved = isUnsaid ? current.filter(({ setting }) => setting?.[0] === address) : [];
  const sinkForm = {
    ...sink,
    spec: sinkSpec,
    schema: sinkSchemaOf(sinkSpec.settings, spec) as Schema,
    problems: current.filter((problem) => !moved.includes(problem)),
  };
  const connectionForm = {
    ...connection,
    spec,
    schema: spec.settings,
    problems: [...ofConnection, ...moved.map((problem) => ({ ...problem, setting: [shownRival ?? ""] }))],
    onlySends: true,
  };
  const sinkNames = inSendingOrder(useNamesInRole(sinkForm, "source"), sink.node, spec);
  const names = useNamesInRole(connectionForm, "source");
  const below = sinkNames.filter((key) => key !== "connection" && key !== address);
  return (
    <>
      <SettingsForm {...connectionForm} names={names.filter((key) => essentials.includes(key))} />
      <SettingsForm
        {...sinkForm}
        names={address === "" ? below : [address, ...below]}
        sections={showsAddress ? {} : { [address]: "Address from the message" }}
        withUnknown
      />
      <section aria-label="Connection settings">
        <div className="form-heading">
          <h3 className="truncate">
            Connection <span className="muted">{connection.name}</span>
          </h3>
          <Button size="small" icon={Ungroup} onClick={() => runCommand("node.unfold")}>
            Use for more
          </Button>
        </div>
        <SettingsForm {...sinkForm} names={["connection"]} />
        <SettingsForm
          {...connectionForm}
          names={names.filter((key) => !essentials.includes(key))}
          sections={Object.fromEntries(rivals.map((key) => [key, "Fixed address"]))}
          withUnknown
        />
      </section>
    </>
  );
}
