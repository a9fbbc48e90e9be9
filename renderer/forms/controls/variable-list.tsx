import { KeyRound } from "lucide-react";
import { type ReactNode, useEffect, useState } from "react";
import { stringsIn } from "../../../engine/flow/spec/schema-walk.ts";
import { referencesIn } from "../../../engine/flow/variable-syntax.ts";
import { host } from "../../host/client.ts";
import { Badge, Button, Tooltip, toastError } from "../../ui/kit.ts";
import { describeStorage, useSecrets } from "../../variables/secrets.ts";
import { editVariable } from "../../variables/variables-dialog.tsx";

/** Whether a variable is set, and a way to set it. */
export function VariableLine({ name, required }: { name: string; required: boolean }): ReactNode {
  const secrets = useSecrets();
  const stored = secrets.names.includes(name);
  const [inherited, setInherited] = useState(false);
  // biome-ignore lint/correctness/useExhaustiveDependencies: the host answers for the current environment.
  useEffect(() => {
    if (!stored) host.call("debug.isSet", { name }).then(setInherited, () => setInherited(false));
  }, [name, stored, secrets.environment]);
  const isSet = stored || inherited;
  return (
    <div className="variable-line">
      <KeyRound size={12} aria-hidden />
      <code className="truncate" title={name}>
        {name}
      </code>
      {isSet ? (
        <Badge
          tone="ok"
          title={stored ? `In the environment ${secrets.environment}, and not in the flow's file` : undefined}
        >
          {stored ? "has a value" : "set by the system"}
        </Badge>
      ) : (
        <Badge tone={required ? "warning" : "neutral"}>{required ? "not set" : "default"}</Badge>
      )}
      <Tooltip text={describeStorage(secrets)}>
        <Button
          variant="ghost"
          size="small"
          aria-label={`Set ${name}`}
          onClick={() => editVariable(name).catch(toastError)}
        >
          Set…
        </Button>
      </Tooltip>
    </div>
  );
}

/** The variables that a setting mentions. */
export function VariableList({ value }: { value: unknown }): ReactNode {
  const references = stringsIn(value).flatMap(({ text }) => referencesIn(text));
  const required = new Map(references.map(({ name, fallback }) => [name, fallback === undefined]));
  return [...required].map(([name, needed]) => <VariableLine key={name} name={name} required={needed} />);
}
