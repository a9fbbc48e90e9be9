/** `npm run build`, or `npm run build -- cli parts` for only those. */
import { buildApp } from "./app.ts";
import { buildCli } from "./cli.ts";
import { buildParts } from "./parts.ts";
import { buildTypes } from "./types.ts";

const targets = Object.entries({ cli: buildCli, parts: buildParts, app: buildApp, types: buildTypes });
const chosen = targets.filter(([name]) => process.argv.includes(name));
await Promise.all((chosen.length > 0 ? chosen : targets).map(([, buildTarget]) => buildTarget()));
