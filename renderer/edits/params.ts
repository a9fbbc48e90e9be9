import { type Flow, own, type Param } from "../../engine/flow/model.ts";
import { useEditor } from "../store/editor.ts";
import { askText } from "../ui/kit.ts";
import { whyNotRename } from "./rename.ts";

export function withParam(flow: Flow, subflow: string, name: string, param: Param): Flow {
  const old = own(flow.subflows, subflow);
  if (!old) return flow;
  return { ...flow, subflows: { ...flow.subflows, [subflow]: { ...old, params: { ...old.params, [name]: param } } } };
}

/** For a new parameter, or with `old` for a new name. */
export function askParamName(
  subflow: string,
  { old = "", suggested = old, help }: { old?: string; suggested?: string; help: string },
): Promise<string | undefined> {
  const { params } = own(useEditor.getState().flow.subflows, subflow) ?? {};
  return askText({
    title: old ? "Rename parameter" : "Add a parameter",
    label: "Name",
    action: old ? "Rename" : "Add",
    initial: suggested,
    help,
    whyNot: (text) =>
      /^[A-Za-z_]\w*$/.test(text)
        ? whyNotRename(old, text, params)
        : "Use letters, digits and _, and start with a letter.",
  });
}
