/** Finds a program's file, without starting it. */
import { access, constants, open, stat } from "node:fs/promises";
import { delimiter, isAbsolute, join, resolve } from "node:path";
import { ConnectionError } from "../../engine/kit/run.ts";
import { IS_WINDOWS } from "./environment.ts";

const DEFAULT_PATH = "/usr/local/bin:/usr/bin:/bin";
export const CRLF_FIX = "Windows line ends (CRLF). Save it with LF line ends, or run dos2unix on it.";
/** The carriage return becomes part of the interpreter's name. */
const CRLF_SHEBANG = /^#! *(\S*\/env +)?[^\s-]\S*\r\n/;

/** Empty where it may be run but not read. */
async function startOf(path: string): Promise<string> {
  const file = await open(path).catch(() => undefined);
  if (!file) return "";
  try {
    const { buffer, bytesRead } = await file.read(Buffer.alloc(256), 0, 256, 0);
    return buffer.toString("latin1", 0, bytesRead);
  } finally {
    await file.close();
  }
}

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
    if (!(await mayRun(file))) denied ??= file;
    else if (CRLF_SHEBANG.test(await startOf(file)))
      throw new ConnectionError("settings", `The script ${file} cannot start, because it has ${CRLF_FIX}`);
    else return file;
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
