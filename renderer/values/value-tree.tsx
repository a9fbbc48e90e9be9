import { ChevronRight, Pencil, Plus, Trash2 } from "lucide-react";
import { type KeyboardEvent, type MouseEvent, memo, type ReactNode, useState } from "react";
import { idOfPath, VALUES_PAGE, type ValueRow } from "../../host/api/values.ts";
import { toastError } from "../ui/kit.ts";
import { showChildren, useValues } from "./store.ts";
import { addValue, changeValue, deleteValue } from "./value-actions.ts";

const ACTIONS = [
  { label: "Add to", key: "Insert", icon: Plus, run: addValue, fits: (row: ValueRow) => /object|list/.test(row.type) },
  { label: "Change", key: "F2", icon: Pencil, run: changeValue, fits: (row: ValueRow) => !/key|more/.test(row.type) },
  { label: "Delete", key: "Delete", icon: Trash2, run: deleteValue, fits: (row: ValueRow) => row.type !== "more" },
];

function idOf({ path, type }: ValueRow): string {
  return idOfPath(path) + (type === "more" ? type : "");
}

function toggle({ path, type, open }: ValueRow): void {
  const listed = useValues.getState().open[idOfPath(path)] ?? VALUES_PAGE;
  if (type === "more") showChildren(path, listed + VALUES_PAGE);
  else if (open !== undefined) showChildren(path, open ? 0 : VALUES_PAGE);
}

function onKeyDown(event: KeyboardEvent<HTMLElement>, row: ValueRow): void {
  const { key, currentTarget: element } = event;
  if (event.target !== element || event.ctrlKey || event.metaKey || event.altKey) return;
  const { firstElementChild: Home, lastElementChild: End } = element.parentElement as HTMLElement;
  const near = { ArrowDown: element.nextElementSibling, ArrowUp: element.previousElementSibling, Home, End }[key];
  const opens = row.open !== undefined || row.type === "more";
  const action = ACTIONS.find((one) => one.fits(row) && one.key === (key === "Enter" && !opens ? "F2" : key));
  if (near !== undefined) (near as HTMLElement | null)?.focus();
  else if (action) action.run(row).catch(toastError);
  else if (["Enter", " ", row.open ? "ArrowLeft" : "ArrowRight"].includes(key)) toggle(row);
  else return;
  event.preventDefault();
  // Delete and F2 must not also reach the node that is selected on the canvas.
  event.stopPropagation();
}

interface RowProps {
  row: ValueRow;
  isCurrent: boolean;
  onFocus(id: string): void;
}

function Line({ row, isCurrent, onFocus }: RowProps): ReactNode {
  const { path, key, type, text, open } = row;
  const level = path.length + Number(type === "more");
  const press = (run: (row: ValueRow) => Promise<void>) => (event: MouseEvent) => {
    event.stopPropagation();
    run(row).catch(toastError);
  };
  return (
    <div
      role="treeitem"
      className="value-row"
      aria-label={type === "more" ? text : type === "key" ? key : `${key}: ${text}`}
      aria-level={level}
      aria-expanded={open}
      tabIndex={isCurrent ? 0 : -1}
      onFocus={() => onFocus(idOf(row))}
      onClick={() => toggle(row)}
      onDoubleClick={open === undefined && !/key|more/.test(type) ? press(changeValue) : undefined}
      onKeyDown={(event) => onKeyDown(event, row)}
    >
      <span className="value-key" data-type={type} style={{ paddingLeft: (level - 1) * 14 }}>
        <span className="value-twisty">{open !== undefined && <ChevronRight size={12} aria-hidden />}</span>
        <span className="truncate">{type === "more" ? text : key}</span>
      </span>
      <span className="value-text truncate" data-type={type}>
        {type !== "more" && text}
      </span>
      <span className="value-actions">
        {ACTIONS.filter(({ fits }) => fits(row)).map(({ label, key: shortcut, icon: Icon, run }) => (
          // A plain button: thousands of tooltips would slow each update.
          <button
            key={label}
            type="button"
            className="button icon-button"
            data-variant="ghost"
            data-size="small"
            aria-label={`${label} ${key}`}
            title={`${label} ${key} (${shortcut})`}
            tabIndex={isCurrent ? 0 : -1}
            onClick={press(run)}
          >
            <Icon size={13} aria-hidden />
          </button>
        ))}
      </span>
    </div>
  );
}

/** Each answer brings new objects, of which few differ. */
const Row = memo(Line, (a, b) => a.isCurrent === b.isCurrent && JSON.stringify(a.row) === JSON.stringify(b.row));

export function ValueTree({ label, rows }: { label: string; rows: readonly ValueRow[] }): ReactNode {
  const [focused, setFocused] = useState<string>();
  const current = rows.find((row) => idOf(row) === focused) ?? rows[0];
  return (
    <div role="tree" aria-label={label} className="value-tree mono">
      {rows.map((row) => (
        <Row key={idOf(row)} row={row} isCurrent={row === current} onFocus={setFocused} />
      ))}
    </div>
  );
}
