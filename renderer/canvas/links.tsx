import { useInternalNode, ViewportPortal } from "@xyflow/react";
import { memo, type ReactNode, useMemo } from "react";
import { type Box, COLUMN, overlap } from "../../engine/flow/layout/geometry.ts";
import type { Agent } from "../../engine/flow/model.ts";
import { linkCurve, pathOf } from "../layout/curves.ts";
import { cardsOf } from "../layout/places.ts";
import { type Link, linksOf } from "./elements.ts";

function useCard(name: string): Box | undefined {
  const node = useInternalNode(name);
  return node && { ...node.position, width: node.width ?? 0, height: node.height ?? 0 };
}

const LinkLine = memo(function LinkLine({ sink, connection, strong }: Link & { strong: boolean }): ReactNode {
  const [from, to] = [useCard(sink), useCard(connection)];
  if (!from || !to) return null;
  const curve = linkCurve(from, to);
  return (
    <g className="link" data-strong={strong || undefined} data-link={`${sink} ${connection}`}>
      <path d={pathOf([curve])} />
      <circle cx={curve[3][0]} cy={curve[3][1]} r={3.5} />
    </g>
  );
});

/** A dotted line from each sink to its connection. A long one would cross the flow, so it shows only when an end is selected. */
export const Links = memo(function Links({
  agent,
  selected,
}: {
  agent: Agent;
  selected: string | undefined;
}): ReactNode {
  const links = useMemo(() => linksOf(agent), [agent]);
  const cards = cardsOf(agent);
  return (
    <ViewportPortal>
      <svg className="links" aria-hidden="true">
        {links.map(({ sink, connection }) => {
          const [from, to] = [cards.get(sink), cards.get(connection)];
          const strong = selected === sink || selected === connection;
          const short = from && to && to.x + to.width > from.x && overlap(from, to, COLUMN);
          return (
            (strong || short) && (
              <LinkLine key={`${sink}:${connection}`} sink={sink} connection={connection} strong={strong} />
            )
          );
        })}
      </svg>
    </ViewportPortal>
  );
});
