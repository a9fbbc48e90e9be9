/** A program in the review: every argument apart, with nothing cut off and nothing invisible. */
import { SquareTerminal } from "lucide-react";
import { Fragment, type ReactNode } from "react";
import type { ReviewedProgram } from "../../engine/flow/spec/spec.ts";
import { namesOf } from "../store/shown-name.ts";
import { Row } from "./review-row.tsx";
import { Visible } from "./visible.tsx";

const UNSHOWN = {
  unset: "has no value yet. Once you have given it one, you will see the command again.",
  secret:
    "is a secret, so what would run cannot be shown. Pass it in the program's environment, or store it as not secret under Edit variables.",
};

function Words({ words }: { words: readonly string[] }): ReactNode {
  return (
    <span className="words">
      {words.map((word, at) => (
        // biome-ignore lint/suspicious/noArrayIndexKey: words can repeat, and never move.
        <Fragment key={at}>
          {at > 0 && " "}
          <code>{word === "" ? <mark>empty</mark> : <Visible>{word}</Visible>}</code>
        </Fragment>
      ))}
    </span>
  );
}

export function ProgramRows({ agent, program }: { agent: string; program: ReviewedProgram }): ReactNode {
  const { words, env, folder, sink, unshown } = program;
  return (
    <>
      <Row icon={SquareTerminal} label="Runs">
        <Words words={words} />
      </Row>
      {unshown.map(({ name, why }) => (
        <Row key={name} label="Not shown">
          <span data-unshown={why}>
            <code>{name}</code> {UNSHOWN[why]}
          </span>
        </Row>
      ))}
      {sink && (
        <>
          <Row label="For">
            each message that reaches{" "}
            <strong>
              <Visible>{namesOf(agent, sink.name).cards.join(" › ")}</Visible>
            </strong>
          </Row>
          <Row label="Input">{sink.body === undefined ? "the message's data" : <Words words={[sink.body]} />}</Row>
        </>
      )}
      {env.length > 0 && (
        <Row label="Environment">
          <Words words={env.map(({ name, value }) => `${name}=${value}`)} />
        </Row>
      )}
      <Row label="In folder">
        <code>
          <Visible>{folder}</Visible>
        </code>
      </Row>
    </>
  );
}
