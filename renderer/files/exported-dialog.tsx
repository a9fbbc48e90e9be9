import { Copy, File } from "lucide-react";
import type { Exported } from "../../host/api/export.ts";
import { Badge, Button, Dialog, IconButton, Notice, openDialog, toast, toastError } from "../ui/kit.ts";
import "./export-dialog.css";

function asArgument(name: string): string {
  return /^\w[\w.-]*$/.test(name) ? name : `'./${name.replaceAll("'", "'\\''")}'`;
}

/** Resolves to whether the user wants the files that were kept replaced after all. */
export function showExported(
  { dir, files, variables, warnings }: Exported,
  hasPrograms: boolean,
): Promise<boolean | undefined> {
  const required = variables.filter((variable) => variable.required).map(({ name }) => name);
  const flags = [required.length > 0 && "--env-file .env", hasPrograms && "--allow-commands"].filter(Boolean);
  const command = ["node", asArgument(files[0]?.name ?? ""), ...flags].join(" ");
  const copy = (): unknown => navigator.clipboard.writeText(command).then(() => toast("Copied."), toastError);
  return openDialog<boolean>((close) => (
    <Dialog
      title="Exported"
      description={`To ${dir}`}
      width={520}
      onClose={close}
      footer={
        <>
          {files.some(({ kept }) => kept) && <Button onClick={() => close(true)}>Overwrite the skipped files</Button>}
          <Button variant="primary" autoFocus onClick={() => close()}>
            Done
          </Button>
        </>
      }
    >
      <ul className="exported-files">
        {files.map(({ name, bytes, kept }) => (
          <li key={name}>
            <File size={14} aria-hidden />
            <span className="truncate">{name}</span>
            {kept ? (
              <Badge tone="warning">Skipped: existing file differs</Badge>
            ) : (
              <span className="muted">{Math.ceil(bytes / 1000)} kB</span>
            )}
          </li>
        ))}
      </ul>
      <div className="exported-command">
        <code>{command}</code>
        <IconButton icon={Copy} label="Copy the command" onClick={copy} />
      </div>
      {required.length > 0 && (
        <p>
          Where it runs, set <code>{required.join(", ")}</code> in the environment or in <code>.env</code>. The values
          that are stored here are not exported.
        </p>
      )}
      {hasPrograms && <p>It starts programs, which are not inside it. Install them where it runs.</p>}
      {warnings.map(({ agent, node, message, mend }) => (
        <Notice key={`${agent} ${node} ${message}`} tone="warning">
          {node !== undefined && <strong>{node}: </strong>}
          {message} {mend}
        </Notice>
      ))}
    </Dialog>
  ));
}
