/** What is known of common programs: which of their arguments are code, and which name another program. */

export interface Interpreter {
  names: RegExp;
  /** An option that the code, or its file, follows. Without one, the first operand is that. */
  code?: RegExp;
  /** An option that has the code in it, or with which none is run. */
  whole?: RegExp;
  /** An option that takes the next word as a setting of the interpreter. */
  setting?: RegExp;
  /** An option whose value is only data. */
  data?: RegExp;
  /** An option with which the code is read from the input. */
  input?: RegExp;
  /** A word that is neither an option nor the code. */
  subcommand?: RegExp;
  /** More code can be given after a `code` option, or even after an operand. */
  readsOn?: "options" | "all";
  /** The words after a script's name are that script's, and not files for the interpreter. */
  runsScripts?: true;
  /** How it takes a value safely. */
  fix: string;
}

const asArgument = (run: string): string => `Keep the code fixed, and give the value after it: "run": [${run}].`;

export const INTERPRETERS: readonly Interpreter[] = [
  {
    names: /^(a|ba|rba|da|k|mk|z|c|tc|ya|fi)?sh$/,
    setting: /^([-+][a-zA-Z]*[oO]|--rcfile|--init-file)$/,
    input: /^-(?=[a-zA-Z]*$).*s/,
    runsScripts: true,
    fix: asArgument('"sh", "-c", "wc -l < \\"$1\\"", "sh"'),
  },
  {
    names: /^(pythonw?|pypy|py)$/,
    whole: /^(-V|-[cm].+)$/,
    setting: /^-[a-zA-Z]*[WX]$/,
    runsScripts: true,
    fix: asArgument('"python3", "-c", "import sys; print(sys.argv[1])"'),
  },
  {
    names: /^(node|nodejs|deno|bun|tsx|ts-node)$/,
    code: /^(-e|-p|-pe|--eval|--print)$/,
    whole: /^(-v|--(eval|print)=.*)$/s,
    setting: /^(-r|-C|--(require|import|(experimental-)?loader|conditions|input-type|env-file|title|config))$/,
    subcommand: /^(run|eval|x|exec)$/,
    readsOn: "options",
    runsScripts: true,
    fix: asArgument('"node", "-e", "console.log(process.argv[1])", "--"'),
  },
  {
    names: /^(perl|ruby|lua|luajit|rscript|julia|osascript|tclsh|expect)$/,
    code: /^-[a-zA-Z0-9]*[eE]$/,
    whole: /^(-v|-[lnpaw]*[eE].+)$/s,
    setting: /^-[IrC]$/,
    readsOn: "options",
    runsScripts: true,
    fix: asArgument('"perl", "-e", "print $ARGV[0]", "--"'),
  },
  {
    names: /^php$/,
    code: /^-[rfBRFE]$/,
    whole: /^-v$/,
    setting: /^-[dcz]$/,
    readsOn: "options",
    runsScripts: true,
    fix: asArgument('"php", "-r", "echo $argv[1];", "--"'),
  },
  {
    names: /^[gmn]?awk$/,
    code: /^(-[feE]|--file|--source)$/,
    whole: /^(-f.+|--(file|source)=.*)$/s,
    setting: /^-[il]$/,
    data: /^(-[vF]|--assign)$/,
    readsOn: "options",
    fix: 'Keep the code fixed, and give the value as a variable: "args": ["-v", "name={{ data.name }}", "$1 == name"].',
  },
  {
    names: /^g?sed$/,
    code: /^(-[nErsuz]*[ef]|--expression|--file)$/,
    whole: /^(-[ef].+|--(expression|file)=.*)$/s,
    readsOn: "all",
    fix: "Keep the script fixed, or change the text with a set node.",
  },
  {
    names: /^jq$/,
    code: /^(-f|--from-file)$/,
    setting: /^(-L|--indent)$/,
    fix: 'Keep the filter fixed, and give the value after it: "args": [".[$key]", "--arg", "key", "{{ data.key }}"].',
  },
];

/** It starts the program that its arguments name. */
export interface Wrapper {
  /** Matches its name, or that and its first argument. */
  names: RegExp;
  /** An option that takes the next word. */
  setting?: RegExp;
  /** How many operands come before the program. */
  operands?: number;
  /** An option with which the rest goes to a shell. */
  shell?: RegExp;
}

const CONTAINER_SETTING = /^(-[euvwphlm]|--(env|env-file|user|volume|workdir|publish|name|network|mount|platform))$/;

export const WRAPPERS: readonly Wrapper[] = [
  { names: /^env$/, setting: /^(-[uC]|--unset|--chdir)$/, shell: /^(-[iv]*S|--split-string)/ },
  {
    names: /^(sudo|doas|pkexec)$/,
    setting: /^(-[ugCDhpRT]|--user|--group)$/,
    shell: /^(-[a-zA-Z]*[si]|--shell|--login)$/,
  },
  { names: /^g?timeout$/, setting: /^(-[sk]|--signal|--kill-after)$/, operands: 1 },
  { names: /^flock$/, setting: /^-[wE]$/, operands: 1, shell: /^(-c|--command)$/ },
  { names: /^(chroot|taskset|chrt|gosu|su-exec)$/, operands: 1 },
  { names: /^(nice|ionice|stdbuf)$/, setting: /^-[ncioe]$/ },
  { names: /^time$/, setting: /^-[fo]$/ },
  { names: /^sshpass$/, setting: /^-[fdpP]$/ },
  { names: /^(nohup|setsid|busybox|unbuffer|unshare|setpriv|strace|systemd-run|caffeinate|tini|xvfb-run)$/ },
  { names: /^(npx|uvx|bunx|(uv|poetry|pipenv|pipx) run|(bundle|npm|pnpm) exec)$/, shell: /^(-c|--call)/ },
  { names: /^xargs$/, setting: /^-[InPLsdEa]$/ },
  { names: /^(docker|podman) run$/, setting: CONTAINER_SETTING },
  {
    names: /^(docker|podman|kubectl) exec$/,
    setting: /^(-[euwnc]|--(env|user|workdir|namespace|container))$/,
    operands: 1,
  },
];

/** These join their arguments into a line for a shell. */
export const SHELL_LINE = /^(ssh|autossh|rsh|plink|mosh|su|runuser|sg|script|watch|parallel|cmd|wsl|powershell|pwsh)$/;
export const SSH_SETTING = /^-[a-zA-Z46]*[BbcDEeFIiJLlmOoPpQRSWw]$/;
/** These make commands of their input, whatever their arguments are. */
export const RUNS_INPUT = /^(xargs|parallel|at|batch|crontab)$/;
/** Options that are followed by SQL, in which these clients also have commands for the shell. */
export const SQL_OPTIONS: ReadonlyMap<string, RegExp> = new Map([
  ["psql", /^(-[a-zA-Z]*c|--command)$/],
  ["mysql", /^(-[a-zA-Z]*e|--execute)$/],
  ["mariadb", /^(-[a-zA-Z]*e|--execute)$/],
  ["sqlite", /^(?!-)|^-cmd$/],
]);

export const BATCH_FILE = /\.(bat|cmd)[. ]*$/i;

/** The environment variables that choose a program, or add code to it. */
export const LOADS_CODE =
  /^(PATH|PATHEXT|COMSPEC|SHELL|ENV|BASH_ENV|ZDOTDIR|HOME|PS4|PAGER|EDITOR|VISUAL|CLASSPATH|GCONV_PATH|NODE_(OPTIONS|PATH)|(LD_|DYLD_|PYTHON|PERL|RUBY|LUA_|GIT_(CONFIG|SSH|EXEC|EXTERNAL)).*|.*(ASKPASS|_COMMAND|JAVA_(TOOL_)?OPTIONS))$/i;

/** `/usr/bin/python3.11` and `Python.exe` are both `python`. */
export function nameOf(program: string): string {
  const file = program.slice(Math.max(program.lastIndexOf("/"), program.lastIndexOf("\\")) + 1);
  return file
    .slice(0, 64)
    .toLowerCase()
    .replace(/\.(exe|com)$/, "")
    .replace(/[-\d.]+$/, "");
}
