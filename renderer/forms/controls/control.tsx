import type { ReactNode } from "react";
import type { ControlProps } from "../model/control-props.ts";
import { fits } from "../model/variants.ts";
import { ChoiceControl, SwitchControl, UnionControl } from "./choice-controls.tsx";
import { ConditionControl } from "./condition-control.tsx";
import { ConnectionControl } from "./connection-control.tsx";
import { ListControl } from "./list-control.tsx";
import { MapControl } from "./map-control.tsx";
import { NamesControl } from "./names-control.tsx";
import { ParamControl, paramOf } from "./param-control.tsx";
import { SecretControl } from "./secret-control.tsx";
import { ObjectControl } from "./setting.tsx";
import { DurationControl, FileControl, PathControl, ScriptControl, TextControl } from "./text-controls.tsx";
import { ValueControl } from "./value-control.tsx";

/** The control for any value. One that its field does not expect is shown as it is, so that nothing is lost. */
export function Control(given: ControlProps): ReactNode {
  const { field, value } = given;
  const syntax = field.info.widget === "template" || field.info.widget === "assignments" ? "template" : given.syntax;
  const props = { ...given, syntax, secret: syntax === "variables" ? (field.info.secret ?? given.secret) : undefined };
  const { shape } = field;
  // A password of digits may have been written as a number.
  const isSecretText = props.secret && (shape.kind === "text" || shape.kind === "textOrNumber");
  if (isSecretText && typeof value !== "object") return <SecretControl {...props} />;
  const param = paramOf(field, value);
  if (param !== undefined) return <ParamControl {...props} param={param} />;
  if (value !== undefined && !fits(field, value)) return <ValueControl {...props} />;
  if (shape.kind === "text" && field.info.holds) return <NamesControl {...props} />;
  switch (shape.kind) {
    case "text":
    case "number":
    case "textOrNumber":
    case "port":
      return <TextControl {...props} />;
    case "duration":
      return <DurationControl {...props} />;
    case "file":
      return <FileControl {...props} />;
    case "path":
      return <PathControl {...props} />;
    case "code":
      return <ScriptControl {...props} />;
    case "switch":
      return <SwitchControl {...props} />;
    case "choice":
      return <ChoiceControl {...props} options={shape.options} />;
    case "union":
      return <UnionControl {...props} members={shape.members} />;
    case "list":
    case "oneOrMany":
      return <ListControl {...props} item={shape.item} />;
    case "map":
      return <MapControl {...props} item={shape.item} />;
    case "assignments":
      return <MapControl {...props} keysArePaths />;
    case "object":
      return <ObjectControl {...props} fields={shape.fields} rest={shape.rest} />;
    case "condition":
      return <ConditionControl {...props} />;
    case "connection":
      return <ConnectionControl {...props} />;
    case "value":
    case "unsupported":
      return <ValueControl {...props} />;
  }
}
