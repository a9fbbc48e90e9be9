import { describe, expect, test } from "vitest";
import { checkFlow } from "../../engine/flow/check/check.ts";
import { catalog } from "../catalog.ts";
import { vetArguments } from "./arguments.ts";

function problemsOf(run: string[], sink = {}, more = {}): string {
  const nodes = {
    io: { type: "stdio", format: "json" },
    program: { type: "command", run },
    ask: { type: "sink", from: ["io"], connection: "program", ...sink },
    ...more,
  };
  return checkFlow({ version: 1, agents: { a: { nodes } } }, catalog)
    .map(({ severity, setting, message, mend }) => `${severity} ${setting?.join(".")}: ${message} ${mend}`)
    .join("\n");
}

/** `V` stands for a value, and `_` for a space. */
function problemsOfLine(line: string): string {
  const [program = "", ...args] = line.split(" ").map((word) => word.replace("V", "{{ data.v }}").replaceAll("_", " "));
  return problemsOf([program], { args });
}

describe("check refuses", () => {
  test.each([
    "sh -c V",
    "/bin/bash -lc echo_V",
    "bash -euo pipefail -c V",
    "sh -c -- V",
    "sh V",
    "python3.11 -c print(V)",
    "python3 -W ignore -m V",
    "python -u V",
    "node -e V",
    "node --eval=V",
    "node -p -e V",
    "node -r V app.js",
    "node -e 1 -r V",
    "deno eval V",
    "perl -ne 1 -e V",
    "ruby -e V",
    "php -r V",
    "awk -F , /V/",
    "sed -n s/a/V/p",
    "sed s/a/b/ -e V",
    "jq -r .V",
    "psql -c V",
    "psql --command=V",
    "sqlite3 a.db V",
    "ssh host ls -- V",
    "ssh V ls",
    "sshpass -e ssh host ls V",
    "C:\\Windows\\System32\\CMD.EXE /c job.bat V",
    "env ./job.bat V",
    "pwsh -Command Get-Item V",
    "pwsh -File V",
    "su -c V",
    "env A=1 sh -c V",
    "env -S V",
    "sudo -u app timeout -s KILL 5 python3 -c V",
    "flock lock -c V",
    "docker exec -i box sh -c V",
    "docker run --rm image sh -c V",
    "find . -exec sh -c V ;",
  ])("a value as code: %s", (line) => expect(problemsOfLine(line)).toMatch(/^error args\.\d+: .* run as code by /));

  test.each([
    "env V",
    "env -- V",
    "env PATH=V ls",
    "sudo -n V",
    "timeout 5 V",
    "nice -n 5 V",
    "npx V",
    "docker run V",
    "docker exec box V",
    "kubectl exec pod -- V",
    "find . -exec V ;",
  ])("a value as the program: %s", (line) => expect(problemsOfLine(line)).toMatch(/^error args.*choose the program/));

  test.each([
    "sh",
    "bash -s -- a",
    "python3 -",
    "node",
    "awk -f -",
    "ssh -p 22 host",
    "ssh host sudo_sh",
    "sudo -i",
    "xargs rm",
    "cmd",
  ])("the message as input that is run: %s", (line) =>
    expect(problemsOfLine(line)).toMatch(/^error body: The message, which is its input, would be run as code/),
  );

  test.each(["ls -V", "ls --V", "ls -lV"])("a value in an option's name: %s", (line) =>
    expect(problemsOfLine(line)).toMatch(/^error args\.0: .*option's name.*"--name=\{\{/),
  );

  test("a whole list of values that would reach the program's place", () => {
    expect(problemsOf(["timeout"], { args: "{{ data.v }}" })).toMatch(/^error args: .*choose the program/);
  });

  test("a command that is too long to judge", () => {
    expect(problemsOf(Array(50_000).fill("env"), { args: ["{{ data.v }}"] })).toMatch(/more than 1000 arguments/);
  });

  test("a command that cannot work, and says how to write it", () => {
    expect(problemsOf(["ls -l /tmp"])).toContain('["ls", "-l", "/tmp"]');
    expect(problemsOf(["ls /tmp", "-l"])).toContain('["ls", "/tmp", "-l"]');
    expect(problemsOf(["ls | wc"])).toContain('["sh", "-c"');
    expect(problemsOf(["{{ data.v }}"])).toMatch(/error run\.0: A message cannot choose the program/);
    expect(problemsOf(["job.BAT"])).toContain('["cmd", "/c", "job.BAT"]');
    expect(problemsOf(["curl", "-u", "me:${API_TOKEN}"])).toMatch(/^error run\.2: .*"env": \{ "API_TOKEN"/);
    expect(problemsOf(["ls", "|", "wc"])).toMatch(/^warning run\.1: No shell reads this/);
  });
});

test.each([
  "sh -c wc_$1 -- V",
  "bash job.sh -c V",
  "python3 tool.py -c V",
  "python3 -m json.tool V",
  "python3 --version",
  "node tool.js -e V",
  "node -e 1 -- V",
  "perl -pe s/a/b/ V",
  "awk -v n=V $1==n",
  "sed -n 1p V",
  "jq .[$k] --arg k V",
  "grep python V",
  "ssh -p 22 host cat",
  "pwsh -File job.ps1 V",
  "cmd /c job.bat",
  "env NAME=V ./job V",
  "sudo -u app ls -l V",
  "timeout V curl --url=V",
  "docker exec box ls V",
  "/opt/my_tools/run V",
  "C:\\Program_Files\\tool.exe V",
])("check accepts %s", (line) => expect(problemsOfLine(line)).toBe(""));

test("check accepts a fixed script as the input of a shell", () => {
  expect(problemsOf(["sh"], { body: "uptime" })).toBe("");
});

test("only a -- of the program that gets the value ends its options", () => {
  const vet = (run: string[], value: string, isWindows = false) =>
    vetArguments(run, { args: ["{{ data }}"] }, isWindows)?.({ args: [value] });
  expect(() => vet(["sudo", "rm", "--"], "-r")).not.toThrow();
  expect(() => vet(["sudo", "--", "rm"], "-r")).toThrow("option");
  expect(() => vet(["find", "--"], "-delete")).toThrow('even after "--"');
  expect(() => vet(["python3", "--", "job.py"], "-r")).toThrow("after the script's name");
  for (const run of [
    ["python3", "job.py", "--"],
    ["sed", "--", "1p"],
    ["sh", "-c", 'sort "$@"', "sh", "--"],
  ])
    expect(() => vet(run, "-r")).not.toThrow();
  for (const shell of [
    ["sh", "-c"],
    ["env", "bash", "-o", "pipefail", "-ec", "--"],
    ["nsenter", "sh", "-c"],
  ]) {
    for (const script of [
      'sort "$1"',
      'sort "$@"',
      'cat -- "$1"; sort "${1}"',
      'f=$1; sort "$f"',
      'echo "$1"',
      'for f; do sort "$f"; done',
      'sort "$(printf %s "$1")"',
    ])
      expect(() => vet([...shell, script, "--"], "--version"), script).toThrow("only its $0");
    for (const script of ['sort -r -- "$1" | head', 'wc -l < "$1"', 'printf "%s\\n" "$@"', 'echo "got $1"'])
      expect(() => vet([...shell, script, "sh"], "--version"), script).not.toThrow();
  }
  expect(() => vet(["xcopy"], "/E", true)).toThrow("option");
});

test("check warns of a value that a shell would take for $0", () => {
  for (const args of [["{{ data.v }}"], ["fixed"], "{{ data.v }}"])
    expect(problemsOf(["sh", "-c", 'echo "$1"'], { args })).toMatch(/^warning args.*for \$0.*Add an entry "sh"/);
  expect(problemsOf(["sh", "-c", 'echo "$0"'], { args: ["{{ data.v }}"] })).toBe("");
});

test("check warns of a wire that misses the answer, and of a field of an answer that stays text", () => {
  const print = (from: string) => ({ print: { type: "sink", from: [from], connection: "io", body: "{{ data.n }}" } });
  expect(problemsOf(["cat"], {}, print("program"))).toMatch(/^warning .*wire the next node from "ask"/);
  expect(problemsOf(["cat"], {}, print("ask"))).toBe("");
  const program = { type: "command", run: ["cat"], format: "raw" };
  expect(problemsOf([], {}, { program, ...print("ask") })).toMatch(/still text here.*"format" of "program"/);
});
