/** A table's name, a column's name or SQL, with completion from what its connection has. */
import type { CompletionSource } from "@codemirror/autocomplete";
import { type ReactNode, useContext, useState } from "react";
import { fieldOf } from "../../../engine/language/path.ts";
import type { TableListing } from "../../../host/api/debug.ts";
import { CodeField } from "../code/code-field.tsx";
import { knownTables, nodeOfForm } from "../code/known-tables.ts";
import { columnsOfResult, columnsOfTable, type Offer, offerInSql, tableOptions } from "../code/name-options.ts";
import { type ControlProps, FormContext, placeholderOf, useAria } from "../model/control-props.ts";
import { ScriptControl } from "./text-controls.tsx";

const NOTES: Readonly<Record<TableListing["state"], string | undefined>> = {
  listed: undefined,
  unreviewed: "For the database's names, press Test connection on its card, and review it.",
  unreachable: "The database's names could not be read. Test connection says why.",
};

function offerInField({ field: { info }, path }: ControlProps, form: string): Offer {
  if (info.holds === "table") return { from: 0, options: (tables) => tableOptions(tables) };
  const siblings = path.filter((step) => typeof step === "string").slice(0, -1);
  const owner = `${[...siblings, `${info.columnOf}`].reduce<unknown>(fieldOf, nodeOfForm(form)) ?? ""}`;
  const columnsOf = /\bSELECT\s/i.test(owner) ? columnsOfResult : columnsOfTable;
  return { from: 0, options: (tables) => columnsOf(tables, owner) };
}

export function NamesControl(props: ControlProps): ReactNode {
  const { node } = useContext(FormContext);
  const [state, setState] = useState<TableListing["state"]>("listed");
  const aria = useAria(props);
  const isSql = props.field.info.holds === "sql";
  const completeNames: CompletionSource = async ({ state: { doc }, pos, explicit }) => {
    const offer = isSql ? offerInSql(doc.toString(), pos, explicit) : offerInField(props, node);
    if (!offer) return null;
    const known = await knownTables(node);
    setState(known.state);
    return { from: offer.from, to: isSql ? pos : doc.length, options: offer.options(known.tables) };
  };
  return (
    <>
      {isSql ? (
        <ScriptControl {...props} code={{ language: "sql", completeNames }} />
      ) : (
        <CodeField
          {...aria}
          language="name"
          placeholder={placeholderOf(props.field)}
          value={`${props.value ?? ""}`}
          onChange={(text) => props.onChange(text || undefined)}
          completeNames={completeNames}
        />
      )}
      {NOTES[state] && (
        <p className="names-note" role="status">
          {NOTES[state]}
        </p>
      )}
    </>
  );
}
