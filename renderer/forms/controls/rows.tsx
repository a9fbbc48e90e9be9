import { Plus, X } from "lucide-react";
import { type KeyboardEvent, type ReactNode, useLayoutEffect, useRef, useState } from "react";
import { Button, IconButton } from "../../ui/kit.ts";
import { focusControl } from "../model/focus.ts";

/** Each row may hold an editor, and thousands of those would freeze the window. */
const FIRST_SHOWN = 40;

interface RowsProps<Row> {
  rows: readonly Row[];
  onChange(rows: Row[]): void;
  /** Of the whole, for the names of its buttons. */
  label: string;
  /** The buttons that add a row, by their text. */
  add: Record<string, () => Row>;
  /** Each row is a box, because it has several controls. */
  boxed?: boolean;
  /** Whether a row has nothing to remove. */
  fixed?(row: Row): boolean;
  /** Comes after the buttons that add. */
  more?: ReactNode;
  /** Makes the row that Enter adds below the one that is typed in. */
  onEnter?(): Row;
  children(row: Row, change: (row: Row) => void, index: number): ReactNode;
}

/** Rows that can be added and removed. Focus goes to a new row, and stays near one that has gone. */
export function Rows<Row extends { id: number }>(props: RowsProps<Row>): ReactNode {
  const { rows, onChange, label, add, boxed, fixed, children } = props;
  const [most, setMost] = useState(FIRST_SHOWN);
  const list = useRef<HTMLDivElement>(null);
  const focusAt = useRef<number>(undefined);
  useLayoutEffect(() => {
    if (focusAt.current !== undefined) focusControl(list.current?.children[focusAt.current]);
    focusAt.current = undefined;
  });
  const change = (next: Row[], focus: number): void => {
    focusAt.current = focus;
    setMost(Math.max(most, focus + 1));
    onChange(next);
  };
  const remove = (index: number): void => change(rows.toSpliced(index, 1), index);
  const onKey = (event: KeyboardEvent<HTMLElement>, index: number): void => {
    const { key, shiftKey, ctrlKey, metaKey, nativeEvent, target, currentTarget } = event;
    if (!props.onEnter || key !== "Enter" || shiftKey || ctrlKey || metaKey || nativeEvent.isComposing) return;
    // With a list of completions open, Enter takes one.
    if (!(target as HTMLElement).matches("input, .cm-content") || currentTarget.querySelector("[role=listbox]")) return;
    event.preventDefault();
    event.stopPropagation();
    change(rows.toSpliced(index + 1, 0, props.onEnter()), index + 1);
  };
  return (
    <div ref={list} className="form-rows">
      {rows.slice(0, most).map((row, index) => (
        <div
          key={row.id}
          className="form-item"
          data-boxed={boxed || undefined}
          onKeyDownCapture={(event) => onKey(event, index)}
        >
          <div className="form-stack">{children(row, (next) => onChange(rows.with(index, next)), index)}</div>
          {!fixed?.(row) && (
            <IconButton icon={X} size="small" label={`Remove ${label} ${index + 1}`} onClick={() => remove(index)} />
          )}
        </div>
      ))}
      <div className="form-adders">
        {rows.length > most && (
          <Button variant="ghost" size="small" onClick={() => setMost(most * 3)}>
            Show more ({rows.length} in total)
          </Button>
        )}
        {Object.entries(add).map(([text, make]) => (
          <Button
            key={text}
            variant="ghost"
            size="small"
            icon={Plus}
            aria-label={text === "Add" ? `Add to ${label}` : `Add ${text} to ${label}`}
            onClick={() => change([...rows, make()], rows.length)}
          >
            {text}
          </Button>
        ))}
        {props.more}
      </div>
    </div>
  );
}
