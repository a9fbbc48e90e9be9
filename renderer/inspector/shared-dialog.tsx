/** Edits a shared connection with the form of its type. */
import { Trash2 } from "lucide-react";
import { type ReactNode, useMemo, useRef, useState } from "react";
import { isError, type Path } from "../../engine/base/problem.ts";
import { type Flow, own, type SharedConnection } from "../../engine/flow/model.ts";
import { renameConnection } from "../../engine/flow/reuse/rename.ts";
import { onlyUsed } from "../../engine/flow/reuse/used.ts";
import { usersOf, withoutShared } from "../edits/sharing.ts";
import { changeSharedSetting } from "../forms/controls/change-setting.ts";
import { focusSetting } from "../forms/model/focus.ts";
import { fieldsOf } from "../forms/model/shape.ts";
import { hasPlace, SettingsForm } from "../forms/settings-form.tsx";
import { specOf } from "../layout/shapes.ts";
import { counted } from "../messages/format.ts";
import { edit, useEditor } from "../store/editor.ts";
import { useSharedProblems } from "../store/shared-problems.ts";
import { sheetTitle } from "../store/sheets.ts";
import { reveal } from "../store/view.ts";
import { ask, askText, Button, Dialog, Notice, openDialog } from "../ui/kit.ts";
import { SharedConnectionTest } from "./connection-test.tsx";
import { whyNotSharedName } from "./share-dialog.tsx";

const MAX_LISTED = 12;

export function describeUse(flow: Flow, name: string): string {
  const { length } = usersOf(flow, name);
  if (length > 0) return `used by ${counted(length, "node")}`;
  return own(onlyUsed(flow).connections, name) ? "used through a subflow's parameter" : "not used";
}

async function askNewName(name: string): Promise<string | undefined> {
  const whyNot = (text: string): string | undefined => (text === name ? undefined : whyNotSharedName(text));
  return askText({ title: "Rename the shared connection", label: "Name", action: "Rename", initial: name, whyNot });
}

async function confirmDelete(name: string): Promise<boolean> {
  const { length } = usersOf(useEditor.getState().flow, name);
  if (length === 0) return true;
  const description = `${length === 1 ? "The node that uses it gets" : `The ${length} nodes that use it each get`} a copy of its settings.`;
  const choices = [{ value: "delete", label: "Delete", variant: "danger" }] as const;
  return (await ask({ title: `Delete ${name}?`, description, choices })) !== undefined;
}

function Users({ name, close }: { name: string; close(): void }): ReactNode {
  const flow = useEditor((state) => state.flow);
  const users = useMemo(() => usersOf(flow, name), [flow, name]);
  const inSeveral = new Set(users.map(({ agent }) => agent)).size > 1;
  const goTo = (agent: string, node: string): void => {
    close();
    reveal({ agent, node });
  };
  return (
    users.length > 0 && (
      <nav className="shared-users" aria-label="Nodes that use it">
        {users.slice(0, MAX_LISTED).map(({ agent, name: node }) => (
          <Button key={`${agent}\n${node}`} size="small" onClick={() => goTo(agent, node)}>
            {inSeveral ? `${sheetTitle(agent)} › ${node}` : node}
          </Button>
        ))}
        {users.length > MAX_LISTED && <span className="muted">and {users.length - MAX_LISTED} more</span>}
      </nav>
    )
  );
}

function SharedForm({ name, shared, setting }: { name: string; shared: SharedConnection; setting: Path }): ReactNode {
  const [spec, problems] = [specOf(shared), useSharedProblems(name)];
  const [opened] = useState(useEditor.getState().opened);
  const isFocused = useRef(false);
  const focus = (form: HTMLElement | null): void => {
    if (form && !isFocused.current) focusSetting(form, setting);
    isFocused.current = true;
  };
  // What a node reads is mostly its own affair, so that comes last.
  const fields = Object.entries(spec ? fieldsOf(spec.settings) : {});
  const [ofReaders] = useState(() =>
    fields.flatMap(([key, { info }]) =>
      info.role === "source" && !info.section && own(shared, key) === undefined ? key : [],
    ),
  );
  return (
    <div ref={focus} className="shared-form">
      {problems
        .filter((problem) => !hasPlace(problem, shared, spec?.settings))
        .map((problem) => (
          <Notice key={problem.message} tone={isError(problem) ? "danger" : "warning"}>
            {problem.message} {problem.mend}
          </Notice>
        ))}
      <SettingsForm
        // No node has a colon in its name, so the form's drafts are its own.
        name={`shared:${name}`}
        node={shared}
        {...{ spec, problems }}
        schema={spec?.settings}
        names={[...fields.map(([key]) => key).filter((key) => !ofReaders.includes(key)), ...ofReaders]}
        sections={Object.fromEntries(ofReaders.map((key) => [key, "Receiving"]))}
        onChange={(key, value) => changeSharedSetting({ opened, name }, key, value)}
        withUnknown
      />
    </div>
  );
}

function SharedDialog({ first, setting, close }: { first: string; setting: Path; close(): void }): ReactNode {
  const [name, setName] = useState(first);
  const flow = useEditor((state) => state.flow);
  const shared = own(flow.connections, name);
  const rename = async (): Promise<void> => {
    const fresh = await askNewName(name);
    if (fresh === undefined || fresh === name) return;
    edit((now) => renameConnection(now, name, fresh));
    setName(fresh);
  };
  const remove = async (): Promise<void> => {
    if (!(await confirmDelete(name))) return;
    close();
    edit((now) => withoutShared(now, name));
  };
  return (
    <Dialog
      title={`Shared connection ${name}`}
      description={shared ? `${specOf(shared)?.title ?? shared.type}, ${describeUse(flow, name)}.` : "It is gone."}
      width={480}
      onClose={close}
      footer={
        <>
          <Button icon={Trash2} disabled={!shared} onClick={remove}>
            Delete
          </Button>
          <Button className="shared-rename" disabled={!shared} onClick={rename}>
            Rename…
          </Button>
          <Button variant="primary" onClick={close}>
            Done
          </Button>
        </>
      }
    >
      {shared && (
        <>
          <Users name={name} close={close} />
          <SharedForm key={name} {...{ name, shared, setting }} />
          <SharedConnectionTest name={name} shared={shared} />
        </>
      )}
    </Dialog>
  );
}

/** `setting` is the field to focus. */
export function editSharedConnection(name: string, setting: Path = []): Promise<unknown> {
  return openDialog((close) => <SharedDialog first={name} setting={setting} close={() => close()} />);
}
