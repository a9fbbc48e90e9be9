import { FileUp } from "lucide-react";
import { type ReactNode, useEffect, useState } from "react";
import { toastError } from "../ui/kit.ts";
import { openDropped } from "./open.ts";
import "./drop.css";

/** Opens a file that is dropped anywhere on the window. */
export function FileDrop(): ReactNode {
  const [hovering, setHovering] = useState(false);
  useEffect(() => {
    const handle = (event: DragEvent): void => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      event.stopPropagation();
      setHovering(event.type === "dragover" || (event.type === "dragleave" && event.relatedTarget !== null));
      const [file] = event.dataTransfer.files;
      if (event.type === "drop" && file) openDropped(file).catch(toastError);
    };
    const events = ["dragover", "dragleave", "drop"] as const;
    for (const name of events) window.addEventListener(name, handle, true);
    return () => {
      for (const name of events) window.removeEventListener(name, handle, true);
    };
  }, []);
  return (
    hovering && (
      <div className="file-drop">
        <div>
          <FileUp size={24} aria-hidden />
          <strong>Drop to open</strong>
          <span className="muted">A flow, an exported agent, a Node-RED export or a qswarm file</span>
        </div>
      </div>
    )
  );
}
