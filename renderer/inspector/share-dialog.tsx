/** Asks which of a node's settings to share, and under what name. */
import { type ReactNode, useState } from "react";
import { whyNotName } from "../../engine/flow/graph/rename.ts";
import { type FlowNode, own } from "../../engine/flow/model.ts";
import { writtenOf } from "../../engine/flow/spec/settings.ts";
import type { ConnectionSpec } from "../../engine/flow/spec/spec.ts";
import { freeName, only } from "../edits/records.ts";
import { nodesWith, type PlacedNode, serverKeysOf, shared } from "../edits/sharing.ts";
import { fieldsOf } from "../forms/model/shape.ts";
import { titleOf } from "../forms/model/variants.ts";
import { counted } from "../messages/format.ts";
import { edit, useEditor } from "../store/editor.ts";
import { Button, Checkbox, Dialog, Field, Input, openDialog } from "../ui/kit.ts";

export function whyNotSharedName(name: string): string | undefined {
  const isTaken = own(useEditor.getState().flow.connections, name) !== undefined;
  return whyNotName(name) ?? (isTaken ? "Another shared connection has this name." : undefined);
}

/** What other nodes would want too: the server, and not what this one reads or is known by. */
function likelyShared(spec: ConnectionSpec, node: FlowNode): string[] {
  const server = serverKeysOf(spec, node);
  if (server.length > 0) return server;
  const identity = spec.identity?.(writtenOf(spec.settings, node))?.setting;
  return Object.entries(fieldsOf(spec.settings)).flatMap(([key, { info }]) =>
    own(node, key) === undefined || info.role === "source" || key === identity ? [] : key,
  );
}

interface ShareProps {
  spec: ConnectionSpec;
  source: PlacedNode;
  /** Another node that takes the settings at once. */
  joiner: PlacedNode | undefined;
  close(): void;
}

function ShareDialog({ spec, source, joiner, close }: ShareProps): ReactNode {
  const flow = useEditor((state) => state.flow);
  const [typed, setTyped] = useState(() => freeName(source.name, flow.connections));
  const [keys, setKeys] = useState(() => likelyShared(spec, source.node));
  const [withAlike, setWithAlike] = useState(true);
  const name = typed.trim();
  const error = whyNotSharedName(name);
  const chosen = joiner ? [source, joiner] : [source];
  const alike = nodesWith(flow, spec.type, only(source.node, keys)).filter(
    (one) => keys.length > 0 && !chosen.some(({ agent, name: node }) => agent === one.agent && node === one.name),
  );
  const share = (): void => {
    if (error !== undefined) return;
    edit((now) => shared(now, name, source.node, keys, withAlike ? [...chosen, ...alike] : chosen));
    close();
  };
  const written = Object.entries(fieldsOf(spec.settings)).filter(([key]) => own(source.node, key) !== undefined);
  return (
    <Dialog
      title={`Share the settings of ${source.name}`}
      description={`Any ${spec.title} node can then use them, and you edit them in one place.`}
      onClose={close}
      onSubmit={share}
      footer={
        <>
          <Button onClick={close}>Cancel</Button>
          <Button type="submit" variant="primary" disabled={error !== undefined}>
            Share
          </Button>
        </>
      }
    >
      <Field label="Name" error={error}>
        {(control) => <Input {...control} value={typed} onChange={({ target }) => setTyped(target.value)} />}
      </Field>
      {written.length > 0 && (
        <fieldset className="share-settings">
          <legend>Settings to share</legend>
          {written.map(([key, field]) => (
            <Checkbox
              key={key}
              checked={keys.includes(key)}
              onChange={({ target }) => setKeys(target.checked ? [...keys, key] : keys.filter((one) => one !== key))}
            >
              {titleOf(key, field)}
            </Checkbox>
          ))}
        </fieldset>
      )}
      {alike.length > 0 && (
        <Checkbox checked={withAlike} onChange={({ target }) => setWithAlike(target.checked)}>
          Also use it in {counted(alike.length, "other node")} with the same values
        </Checkbox>
      )}
    </Dialog>
  );
}

export function askToShare(spec: ConnectionSpec, source: PlacedNode, joiner?: PlacedNode): Promise<unknown> {
  return openDialog((close) => <ShareDialog {...{ spec, source, joiner }} close={() => close()} />);
}
