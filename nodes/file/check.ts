/** The rules for `path`, `folder` and `encoding` that a schema cannot state. */
import { charsetNamed, errorAt, type Finding, warningAt } from "../../engine/kit/spec.ts";
import { NAME_FIX, whyNotName } from "./file-name.ts";
import { isGlob, nameMatcher } from "./glob.ts";

interface Place {
  path?: string | undefined;
  folder?: string | undefined;
  replace?: boolean | undefined;
  remember?: boolean | undefined;
}

interface Source {
  name: string;
  settings: Place;
}

const TEMPLATE = /\{\{.*?\}\}/gs;
/** The second byte of one of their characters can be that of an ASCII one. */
const OVERLAPS_ASCII = /^(shift_jis|gbk|gb18030|big5|euc-kr|iso-2022-jp)$/;

export function checkPlace(settings: Place, reads: boolean): Finding[] {
  const { path, folder } = settings;
  const templated = (["path", "folder"] as const).filter((key) => settings[key]?.match(TEMPLATE));
  const fix = 'Put the template in the "path" of the sink, and set "folder" here to where those files go.';
  const findings = templated.map((key) => errorAt(key, `A connection's "${key}" cannot hold {{ }}.`, fix));
  if (path === undefined && (reads || folder === undefined)) {
    const fix = reads
      ? 'Set "path" to the file to read.'
      : 'Set "path" to the file. Only for writing several files, set "folder" instead.';
    findings.push(errorAt("path", '"path" is missing.', fix));
  }
  if (settings.replace && (reads || path === undefined)) {
    const message = reads ? "The file would be emptied before it is read." : 'Only the file of "path" can be emptied.';
    findings.push(errorAt("replace", message, 'Remove "replace", or give the output a connection of its own.'));
  }
  return findings;
}

/** A file that is emptied at each run is whole only if its sources give everything again. */
export function checkReplaced(sink: Place, { path, replace }: Place, sources: readonly Source[]): Finding[] {
  if (!replace || path === undefined || sink.path !== undefined) return [];
  return sources.flatMap(({ name, settings }) => {
    if (settings.path !== undefined && isMatchedBy(settings.path, path))
      return errorAt(
        "connection",
        `"${name}" reads this file, which would be emptied first.`,
        "Write to another file.",
      );
    const message = `"${name}" goes on where it stopped, so a second run empties this file and does not fill it again.`;
    const finding = warningAt("connection", message, `Turn "remember" off on "${name}".`);
    const repair = { label: "Read it all", node: name, key: "remember", value: false };
    return settings.remember === false ? [] : { ...finding, repair };
  });
}

export function checkSinkPath({ path }: Place, connection: Place): Finding[] {
  if (path === undefined) {
    if (connection.path === undefined && connection.folder !== undefined)
      return [errorAt("path", "No file is named.", 'Set "path" to a name below the connection\'s "folder".')];
    const fix = 'Set "path" here, and "folder" on the connection.';
    return connection.path?.includes("*")
      ? [warningAt("path", "A sink takes the connection's glob as the name of one file.", fix)]
      : [];
  }
  if (connection.folder === undefined)
    return [
      errorAt("path", 'A sink\'s "path" needs a folder to stay in.', 'Set "folder" on the connection, such as "out".'),
    ];
  const why = whyNotName(path.replace(TEMPLATE, "xx"), false);
  return why ? [errorAt("path", `The file name ${why}.`, NAME_FIX)] : [];
}

function isMatchedBy(glob: string, path: string): boolean {
  const [patterns = [], names = []] = [glob, path].map((one) => one.split(/[/\\]/).filter((part) => part !== "."));
  const matches = ([pattern, ...more]: string[], [name, ...rest]: string[]): boolean => {
    if (pattern === undefined || name === undefined) return pattern === name;
    if (pattern === "**") return matches(more, [name, ...rest]) || matches([pattern, ...more], rest);
    return nameMatcher(pattern)(name) && matches(more, rest);
  };
  return patterns.filter((part) => part === "**").length <= 3 && matches(patterns, names);
}

/** `target` is the file that a sink writes, and `sources` are those whose messages reach it. */
export function checkOwnOutput(target: string, sources: readonly Source[]): Finding[] {
  const written = target.replace(TEMPLATE, "xx");
  const reader = sources.find(
    ({ settings: { path = "" } }) => isGlob(path) && !path.includes("{") && isMatchedBy(path, written),
  );
  const message = `The glob of "${reader?.name}" matches this file, so what is written is read again.`;
  return reader ? [warningAt("connection", message, "Write to another folder, or narrow the glob.")] : [];
}

/** All but Latin-1 and UTF-16 are cut into frames first, and decoded afterwards. */
export function checkEncoding(encoding: string, framing: unknown): Finding[] {
  const charset = charsetNamed(encoding);
  if (!charset || /^(utf-|windows-1252)/.test(charset) || framing === "line" || framing === "close") return [];
  const written = typeof framing === "string" ? framing : JSON.stringify(framing);
  const isUnsafe =
    /\P{ASCII}/u.test(written) ||
    (OVERLAPS_ASCII.test(charset) && /^json$|"delimiter":".*[@-[\]-~].*"/.test(written.replace(/\\(u\w{4}|.)/g, "")));
  const fix = 'Use the framing "line" or "close", or save the file as UTF-8.';
  return isUnsafe ? [errorAt("encoding", `This framing cannot find its frames in ${charset} text.`, fix)] : [];
}
