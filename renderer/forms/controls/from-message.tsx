import { Braces } from "lucide-react";
import type { ReactNode } from "react";
import { Button } from "../../ui/kit.ts";
import type { ControlProps } from "../model/control-props.ts";

/** A sink's list or map can be one `{{ }}` as a whole, which its rows have no box for. */
export function FromMessage({ field, value, onChange, path, label, syntax }: ControlProps): ReactNode {
  const isOwnSetting = path.length === 1 && field.info.title !== undefined && field.shape.kind !== "assignments";
  return (
    syntax === "template" &&
    isOwnSetting &&
    value === undefined && (
      <Button
        variant="ghost"
        size="small"
        icon={Braces}
        aria-label={`Take ${label} from the message`}
        onClick={() => onChange(`{{ data.${path[0]} }}`)}
      >
        From the message
      </Button>
    )
  );
}
