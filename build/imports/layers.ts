/** Which folder may import which. `npm run lint` enforces this table. */

/** A folder's parts, lowest first: each imports only those before it. `.` stands for the files directly in the folder. */
export const ORDER: Readonly<Record<string, string>> = {
  "": "engine nodes importers runner host cli electron renderer build",
  engine: "base language flow contracts streams secrets kit runtime testing",
  "engine/flow": ". spec reuse variables graph file check layout",
  "engine/runtime": "state delivery connections steps compile lifecycle",
  runner: "files process metrics run export .",
  host: "api disk stores documents notices debug runs failed workspace server",
  renderer:
    "ui host store theme layout edits viewport commands palette variables run files help messages notices plot canvas forms debug failed values subflows inspector actions frame .",
  "renderer/forms": "model code controls .",
};

const SPECS = ["nodes/catalog.ts", "nodes/*/spec.ts"];

/** All that these folders may import from outside themselves. */
export const ONLY: Readonly<Record<string, readonly string[]>> = {
  "nodes/*": ["engine/kit/spec.ts", "engine/kit/run.ts"],
  importers: ["engine", ...SPECS],
  runner: ["engine", "nodes/load.ts", "nodes/catalog.ts"],
  renderer: ["engine/base", "engine/language", "engine/flow", "host/api", ...SPECS],
};

/** What runs in the editor's page. Neither these nor what they import may need Node. */
export const PURE: readonly string[] = [
  "renderer",
  "engine/base",
  "engine/flow",
  "engine/kit/spec.ts",
  "host/api",
  ...SPECS,
];
