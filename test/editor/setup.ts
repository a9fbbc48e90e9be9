import { existsSync } from "node:fs";
import { electronForTests } from "./electron-binary.ts";

/** Runs once, so that the workers do not each fetch Electron. */
export default function setup(): void {
  if (!existsSync(new URL("../../dist/electron/main.cjs", import.meta.url))) {
    throw new Error("The app has not been built. Run `npm run build` first.");
  }
  console.log(`The desktop app is tested on Electron ${electronForTests().version}.`);
}
