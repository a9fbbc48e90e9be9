import { Braces } from "lucide-react";
import { type ComponentProps, type ReactNode, useContext } from "react";
import { IconButton } from "../ui/kit.ts";
import { Setting } from "./controls/setting.tsx";
import { readNumber } from "./model/scalar.ts";
import { PlaceContext, useKept } from "./model/use-kept.ts";

/** A field for any value starts as one box, where `10` is a number. The other types are a click away. */
export function ParamSetting({ field, action, ...props }: ComponentProps<typeof Setting>): ReactNode {
  const { value, label } = props;
  const fitsBox = (): boolean =>
    typeof value === "string" ? readNumber(value) === undefined : !["object", "boolean"].includes(typeof value);
  const [isBox, setBox] = useKept({
    key: `box ${label}`,
    initial: fitsBox,
    place: { ...useContext(PlaceContext), setting: props.path },
  });
  if (field.shape.kind !== "value" || !isBox || typeof field.fallback === "object")
    return <Setting {...props} field={field} action={action} />;
  const more = (
    <IconButton
      icon={Braces}
      size="small"
      className="param-types"
      label={`Choose a type for ${label}`}
      onClick={() => setBox(false)}
    />
  );
  return <Setting {...props} field={{ ...field, shape: { kind: "textOrNumber" } }} action={action || more} />;
}
