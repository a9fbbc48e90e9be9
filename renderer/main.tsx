import "./theme/base.css";
import { Tooltip } from "radix-ui";
import { createRoot } from "react-dom/client";
import { Dialogs } from "./ui/dialog.tsx";
import { Toasts } from "./ui/toast.tsx";

createRoot(document.getElementById("root") as HTMLElement).render(
  <Tooltip.Provider delayDuration={400}>
    <Dialogs />
    <Toasts />
  </Tooltip.Provider>,
);
