import { Fragment, type ReactNode } from "react";
import { visiblePieces } from "../../engine/flow/spec/command-line.ts";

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
