import { BookOpen } from "lucide-react";
import type { ReactNode } from "react";
import type { FlowNode } from "../../engine/flow/model.ts";
import { connectionOf } from "../../engine/flow/spec/settings.ts";
import type { NodeSpec } from "../../engine/flow/spec/spec.ts";
import { openHelp } from "../help/open.tsx";
import { portsOfNode } from "../layout/shapes.ts";
import { currentAgent } from "../store/editor.ts";
import { catalog } from "../store/specs.ts";
import { Button } from "../ui/button.tsx";
import { Fold } from "../ui/fold.tsx";
import { Prose } from "../ui/prose.tsx";

function Terms({ terms }: { terms: readonly (readonly [string, string])[] }): ReactNode {
  return (
    <dl className="terms">
      {terms.map(([term, meaning]) => (
        <div key={term}>
          <dt className="mono">{term}</dt>
          <dd>
            <Prose>{meaning}</Prose>
          </dd>
        </div>
      ))}
    </dl>
  );
}

interface NodeHelpProps {
  spec: NodeSpec;
  node: FlowNode;
  /** The type of the connection that shares a sink's card. */
  folded: NodeSpec | undefined;
}

/** What the spec says of a node type. A sink's includes what its connection says of sending. */
export function NodeHelp({ spec, node, folded }: NodeHelpProps): ReactNode {
  const source = spec.kind === "connection" ? spec.source : undefined;
  const through = spec.kind === "sink" ? connectionOf(node, currentAgent(), catalog)?.spec : undefined;
  const sink = spec.kind === "connection" ? spec.sink : through?.sink;
  const page = through ? `nodes/${through.type}.md#sink-settings` : `nodes/${spec.type}.md`;
  const headers = Object.entries(source?.headers ?? {});
  const help = [
    spec.summary,
    spec.help,
    sink && `**A send is confirmed when:** ${sink.confirmed}`,
    folded && `### ${folded.title}\n\n${folded.help}`,
    source && `**Redelivery:** ${source.redelivery}`,
  ];
  return (
    <>
      <Fold title="Ports">
        <Terms terms={portsOfNode(node).map(({ name, description }) => [name, description])} />
      </Fold>
      {headers.length > 0 && (
        <Fold title="Headers it sets">
          <Terms terms={headers} />
        </Fold>
      )}
      <Fold title="Help">
        <Prose>{help.filter(Boolean).join("\n\n")}</Prose>
      </Fold>
      <div className="inspector-reference">
        <Button variant="ghost" size="small" icon={BookOpen} onClick={() => openHelp(page)}>
          Reference: {(through ?? spec).title}
        </Button>
      </div>
    </>
  );
}
