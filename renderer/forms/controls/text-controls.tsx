import { FolderOpen, Maximize2 } from "lucide-react";
import { type ClipboardEvent, type ComponentProps, type ReactNode, useContext, useId, useState } from "react";
import { pickFile } from "../../files/chooser.ts";
import { Button, Dialog, IconButton, Input, toastError } from "../../ui/kit.ts";
import { CodeField } from "../code/code-field.tsx";
import { type ControlProps, FormContext, placeholderOf, useAria } from "../model/control-props.ts";
import { readDuration } from "../model/duration-words.ts";
import { escapeControls, readNumber, unescapeControls } from "../model/scalar.ts";
import type { Field } from "../model/shape.ts";
import { useModel } from "../model/use-model.ts";
import { ProblemLines } from "./setting.tsx";

/** What is not a number stays text: it may be `${NAME}` or `{{ }}`, and otherwise the check says what is wrong. */
function readTyped(text: string, { shape }: Field): unknown {
  if (text === "") return undefined;
  if (shape.kind === "duration") return readDuration(text);
  if (shape.kind === "number") return readNumber(text) ?? text;
  const number = shape.kind === "textOrNumber" ? readNumber(text) : undefined;
  return typeof number === "number" && `${number}` === text ? number : text;
}

function textOf(value: unknown): string {
  return String(value ?? "");
}

/** A one-line box would join the lines of a pasted script with spaces, and so change what it does. */
function pasteLines(event: ClipboardEvent): void {
  const text = event.clipboardData.getData("text/plain").replaceAll("\r\n", "\n").replace(/\n+$/, "");
  if (!text.includes("\n")) return;
  event.preventDefault();
  document.execCommand("insertText", false, escapeControls(text));
}

export function TextControl(props: ControlProps & { list?: string }): ReactNode {
  const { field, syntax, list } = props;
  const box = { ...useAria(props), placeholder: placeholderOf(field) };
  const [text, setText] = useModel(props, textOf, (typed) => readTyped(typed, field));
  if (syntax === "template") return <CodeField {...box} language="template" value={text} onChange={setText} />;
  return (
    <Input
      {...box}
      mono
      list={list}
      value={escapeControls(text)}
      onChange={(event) => setText(unescapeControls(event.target.value))}
      onPaste={pasteLines}
    />
  );
}

const UNITS = ["ms", "s", "m", "h", "d"];

/** Offers the units once a number has been typed. */
export function DurationControl(props: ControlProps): ReactNode {
  const list = useId();
  const { field } = props;
  const amount = /^\d+(\.\d+)?$/.exec(textOf(props.value))?.[0];
  return (
    <>
      <TextControl {...props} list={list} field={{ ...field, info: { placeholder: "5s, 2m, 1h", ...field.info } }} />
      <datalist id={list}>{amount && UNITS.map((unit) => <option key={unit} value={amount + unit} />)}</datalist>
    </>
  );
}

export function FileControl(props: ControlProps): ReactNode {
  const choose = (): Promise<unknown> =>
    pickFile().then((file) => file !== undefined && props.onChange(file), toastError);
  return (
    <div className="form-row">
      <TextControl {...props} />
      <IconButton icon={FolderOpen} label={`Browse for ${props.label}`} onClick={choose} />
    </div>
  );
}

export function PathControl(props: ControlProps): ReactNode {
  return (
    <CodeField
      {...useAria(props)}
      language="path"
      placeholder={placeholderOf(props.field) ?? "data.name"}
      value={textOf(props.value)}
      onChange={(text) => props.onChange(text || undefined)}
    />
  );
}

/** `code` is for another language than JavaScript. */
export function ScriptControl(props: ControlProps & { code?: Partial<ComponentProps<typeof CodeField>> }): ReactNode {
  const [large, setLarge] = useState(false);
  const problems = useContext(FormContext).problemsAt(props.path);
  const editor = (
    <CodeField
      {...useAria(props)}
      language="script"
      {...props.code}
      placeholder={placeholderOf(props.field)}
      value={textOf(props.value)}
      onChange={(text) => props.onChange(text || undefined)}
    />
  );
  const close = (): void => setLarge(false);
  return (
    <div className="script-control">
      {editor}
      <IconButton icon={Maximize2} size="small" label="Open in a large editor" onClick={() => setLarge(true)} />
      {large && (
        <Dialog title={props.label} width={860} onClose={close} footer={<Button onClick={close}>Done</Button>}>
          <div className="script-large form-stack">
            {editor}
            <ProblemLines problems={problems} />
          </div>
        </Dialog>
      )}
    </div>
  );
}
