import type { Flow } from "../../engine/flow/model.ts";
import { writtenOf } from "../../engine/flow/spec/settings.ts";
import type { Catalog } from "../../engine/flow/spec/spec.ts";

/** Whether an expanded flow keeps anything in SQLite. */
export function persists({ shared, agents }: Flow, catalog: Catalog): boolean {
  const nodes = Object.values(agents).flatMap(({ nodes, disabled }) => (disabled ? [] : Object.values(nodes)));
  return (
    shared?.persist === true ||
    nodes.some((node) => {
      const spec = catalog.get(node.type);
      return !node.disabled && spec?.persists?.(writtenOf(spec.settings, node));
    })
  );
}
