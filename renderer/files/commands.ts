import {
  AppWindow,
  FilePlus,
  FolderOpen,
  History,
  Import,
  LayoutGrid,
  PackageOpen,
  RotateCcw,
  Save,
} from "lucide-react";
import type { Command } from "../commands/command.ts";
import { host } from "../host/client.ts";
import { isDesktop } from "../host/desktop.ts";
import { useDocument } from "./document.ts";
import { exportFlow } from "./export-dialog.tsx";
import { browseExamples } from "./gallery-dialog.tsx";
import { newFlow, openChosen, revert } from "./open.ts";
import { browseRecent } from "./recent-dialog.tsx";
import { save, saveAs } from "./save.ts";

function newWindow(): unknown {
  if (isDesktop) return host.call("window.new", {});
  const address = new URL(location.href);
  address.searchParams.set("window", "new");
  return window.open(address, "_blank", "noopener");
}

const open = { menu: "File", section: "open" } as const;
const keep = { menu: "File", section: "save" } as const;

export const fileCommands: readonly Command[] = [
  // A browser keeps these keys for itself.
  { ...open, id: "file.new", title: "New flow", icon: FilePlus, keys: isDesktop ? ["Mod+N"] : [], run: newFlow },
  {
    ...open,
    id: "file.newWindow",
    title: "New window",
    icon: AppWindow,
    keys: isDesktop ? ["Mod+Shift+N"] : [],
    run: newWindow,
  },
  {
    ...open,
    id: "file.open",
    title: "Open…",
    icon: FolderOpen,
    keys: ["Mod+O"],
    run: () => openChosen("Open flow", [".json", ".mjs"]),
  },
  {
    ...open,
    id: "file.recent",
    title: "Open recent…",
    icon: History,
    keys: ["Mod+Shift+O"],
    enabled: () => useDocument.getState().recent.length > 0,
    run: browseRecent,
  },
  {
    ...open,
    id: "file.examples",
    title: "Examples…",
    icon: LayoutGrid,
    keywords: ["gallery", "template"],
    run: browseExamples,
  },
  {
    ...open,
    id: "file.import",
    title: "Import from Node-RED or qswarm…",
    icon: Import,
    keywords: ["convert", "ruby"],
    run: () => openChosen("Import a Node-RED export or a qswarm file", [".json", ".rb"]),
  },
  { ...keep, id: "file.save", title: "Save", icon: Save, keys: ["Mod+S"], run: save },
  { ...keep, id: "file.saveAs", title: "Save as…", keys: ["Mod+Shift+S"], run: saveAs },
  {
    ...keep,
    id: "file.revert",
    title: "Reload from disk",
    icon: RotateCcw,
    keywords: ["revert"],
    enabled: () => useDocument.getState().info.path !== undefined,
    run: revert,
  },
  {
    id: "file.export",
    title: "Export agent…",
    menu: "File",
    section: "export",
    icon: PackageOpen,
    keys: ["Mod+E"],
    keywords: ["bundle", "deploy", "docker", "systemd", "kubernetes"],
    run: exportFlow,
  },
];
