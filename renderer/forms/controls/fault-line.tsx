import type { ReactNode } from "react";
import type { Fault } from "../../store/drafts.ts";
import { Ticks } from "../../ui/ticks.tsx";
import { useLasting } from "../model/use-lasting.ts";

/** Why what a control holds is not in the flow. */
export function FaultLine({ fault }: { fault: Fault | undefined }): ReactNode {
  return (
    useLasting(fault !== undefined) &&
    fault && (
      <p className="field-error fault-line">
        <Ticks>{`${fault.message} ${fault.fix}`}</Ticks>
      </p>
    )
  );
}
