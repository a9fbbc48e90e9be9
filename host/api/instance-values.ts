import { type Flow, own, type Settings } from "../../engine/flow/model.ts";
import { UNKNOWN } from "../../engine/flow/reuse/arguments.ts";
import { expandWithin, expansionOf } from "../../engine/flow/reuse/expand.ts";
import { fullRoom } from "../../engine/flow/reuse/expansion.ts";
import { givenBy } from "../../engine/flow/reuse/instance.ts";
import { drawingOf } from "../../engine/flow/reuse/place.ts";
import { valuesFor } from "../../engine/flow/reuse/scope.ts";
import { catalog } from "../../nodes/catalog.ts";
import { ownerOf } from "./sheet.ts";

/**
 * The values that an instance gives its subflow, with what it passes on filled in. `path` is its name from the sheet
 * down. Where that sheet is a subflow's, `params` are that subflow's own.
 */
export function valuesOfInstance(flow: Flow, sheet: string, path: string, params: Settings = {}): Settings {
  const { subflow } = ownerOf(sheet);
  const drawing = drawingOf(flow, ownerOf(sheet)) ?? { nodes: {} };
  const alone =
    subflow === undefined
      ? undefined
      : { subflow, values: valuesFor(own(flow.subflows, subflow) ?? drawing, params, UNKNOWN) };
  const expansion = alone
    ? expandWithin(drawing, flow, catalog, fullRoom(), { alone })
    : expansionOf(drawing, flow, catalog);
  const scope =
    typeof expansion === "object" ? expansion.scopes.find(({ prefix }) => prefix === `${path}/`) : undefined;
  return scope?.instance ? givenBy(scope.instance.node) : {};
}
