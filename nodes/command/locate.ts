/** Finds a program's file, without starting it. */
import { access, constants, stat } from "node:fs/promises";
import { delimiter, isAbsolute, join, resolve } from "node:path";
import { ConnectionError } from "../../engine/kit/run.ts";
import { IS_WINDOWS } from "./environment.ts";

const DEFAULT_PATH = "/usr/local/bin:/usr/bin:/bin";

async function isFile(path: string): Promise<boolean> {
  return (await stat(path).catch(() => undefined))?.isFile() ?? false;
}

function mayRun(path: string): Promise<boolean> {
  return access(path, constants.X_OK).then(
    () => true,
    () => false,
  );
}

/** Throws a `ConnectionError` that says what is missing. */
export async function locate(program: string, folder: string, searchPath = DEFAULT_PATH): Promise<string> {
  if (!(await stat(folder).catch(() => undefined))?.isDirectory())
    throw new ConnectionError(
      "settings",
      `The working folder ${folder} does not exist. Create it, or change "folder".`,
    );
  const isPath = (IS_WINDOWS ? /[/\\]/ : /\//).test(program);
  // A relative entry of PATH would let a file beside the flow pass for a well-known program.
  const folders = searchPath.split(delimiter).filter((entry) => isAbsolute(entry));
  const places = isPath ? [resolve(folder, program)] : folders.map((entry) => join(entry, program));
  // Never a batch file, whose arguments cmd would read as code.
  const endings = IS_WINDOWS && !/\.(exe|com)$/i.test(program) ? [".exe", ".com"] : [""];
  let denied: string | undefined;
  for (const file of places.flatMap((place) => endings.map((ending) => place + ending))) {
    if (!(await isFile(file))) continue;
    if (await mayRun(file)) return file;
    denied ??= file;
  }
  if (denied) {
    const fix = 'Make it executable with chmod +x, or put its interpreter first in "run".';
    throw new ConnectionError("permission", `The program ${denied} may not be run. ${fix}`);
  }
  const name = JSON.stringify(program);
  if (isPath) throw new ConnectionError("settings", `The program ${places[0]} was not found. Check its path in "run".`);
  const fix = (await isFile(join(folder, program)))
    ? `Write "./${program}" for the file in its working folder.`
    : IS_WINDOWS
      ? `Install it, or write its full path. For a batch file or a command of cmd, write ["cmd", "/c", ${name}].`
      : "Install it, or write its full path.";
  throw new ConnectionError("settings", `The program ${name} was not found in PATH. ${fix}`);
}
