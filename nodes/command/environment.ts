/** A program's environment: what programs need to work at all, and nothing that could be a secret. */

const INHERITED = /^(PATH|HOME|USER|LOGNAME|LANG|LANGUAGE|TZ|TMPDIR|DISPLAY|WAYLAND_DISPLAY|XDG_RUNTIME_DIR)$/;
const LOCALE = /^LC_(ALL|CTYPE|COLLATE|MESSAGES|MONETARY|NUMERIC|TIME)$/;
const ON_WINDOWS =
  /^(PATH|PATHEXT|COMSPEC|SYSTEMROOT|SYSTEMDRIVE|WINDIR|TEMP|TMP|USERNAME|USERPROFILE|HOMEDRIVE|HOMEPATH|APPDATA|LOCALAPPDATA|PROGRAMDATA|PROGRAMFILES(\(X86\))?)$/;

export const IS_WINDOWS = process.platform === "win32";

function isInherited(name: string): boolean {
  return IS_WINDOWS ? ON_WINDOWS.test(name) : INHERITED.test(name) || LOCALE.test(name);
}

/** It reads the process's own, and never the flow's variables: a `PATH` among those would change what runs unseen. */
export function environmentOf(own: Readonly<Record<string, string>> = {}): Record<string, string> {
  // Windows ignores the case of a name, and would take either of "Path" and "PATH".
  const entriesOf = (variables: NodeJS.ProcessEnv): [string, string][] =>
    Object.entries(variables).map(([name, value = ""]) => [IS_WINDOWS ? name.toUpperCase() : name, value]);
  return Object.fromEntries([
    ...entriesOf(process.env).filter(([name]) => isInherited(name)),
    // Python would otherwise hold a source's lines back until it has 8 KB of them.
    ["PYTHONUNBUFFERED", "1"],
    ...entriesOf(own),
  ]);
}
