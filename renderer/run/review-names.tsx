/** Names a reviewed node as the canvas does, and says where its settings are written. */
import { Fragment, type ReactNode } from "react";
import { findFolds } from "../../engine/flow/layout/folds.ts";
import { own } from "../../engine/flow/model.ts";
import { placeOf } from "../../engine/flow/reuse/place.ts";
import { sharedConnectionOf, withSharedAll } from "../../engine/flow/reuse/shared-connection.ts";
import { visiblePieces } from "../../engine/flow/spec/command-line.ts";
import { catalog } from "../../nodes/catalog.ts";
import { useEditor } from "../store/editor.ts";
import { shownName } from "../store/shown-name.ts";

interface Names {
  /** The cards of the instances that it is inside of, and then its own: for a folded connection, its sink's. */
  cards: string[];
  subflow?: string | undefined;
  shared?: string | undefined;
}

/** `node` is its name in a run, such as `hot/broker`. */
export function namesOf(agent: string, node: string): Names {
  const { flow } = useEditor.getState();
  const place = placeOf(flow, agent, node);
  if (!place) return { cards: [node] };
  const { subflow, instances, written } = place;
  const drawing = subflow === undefined ? undefined : own(flow.subflows, subflow);
  const card = drawing
    ? (findFolds(withSharedAll(drawing, flow), catalog).sinks.get(place.node) ?? place.node)
    : shownName(agent, node);
  return { cards: [...instances, card], subflow, shared: sharedConnectionOf(written, flow) && `${written.use}` };
}

/** Text from the flow, with an escape in place of each character that would not be seen. */
export function Visible({ children }: { children: string }): ReactNode {
  const pieces = visiblePieces(children);
  // A run of line breaks takes one line, so that it cannot push the rest of a command out of sight.
  const endsLine = (at: number): boolean => pieces[at] === "\\n" && pieces[at + 1]?.trim() !== "";
  return pieces.map((piece, at) =>
    at % 2 === 0 ? (
      piece
    ) : (
      // biome-ignore lint/suspicious/noArrayIndexKey: the pieces never move.
      <Fragment key={at}>
        <mark>{piece}</mark>
        {endsLine(at) && <br />}
      </Fragment>
    ),
  );
}
