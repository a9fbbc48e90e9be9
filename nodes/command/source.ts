/** Runs the program for as long as the flow reads what it prints. */
import {
  ConnectionError,
  type Framer,
  LineReader,
  type Link,
  type Log,
  Message,
  type Reader,
  type TableLayout,
  TurnBudget,
} from "../../engine/kit/run.ts";
import { Child, type Launcher, type Outcome } from "./child.ts";
import { framesOf, rowsOf } from "./frames.ts";

/** The receipt of the program's own failure. Messages count from 1. */
const EXIT = 0;
const LOGGED = { lines: 100, everyMs: 60_000, lineBytes: 2000 };

/** Logs whole lines, so that a secret in one is recognised. */
function errorLog(log: Log): LineReader {
  let count = 0;
  let since = 0;
  const write = (text: string): void => {
    if (Date.now() - since > LOGGED.everyMs) [count, since] = [0, Date.now()];
    if (++count <= LOGGED.lines) log.info(text);
    else if (count === LOGGED.lines + 1) log.info("The rest of this minute's error output is left out.");
  };
  return new LineReader(LOGGED.lineBytes, {
    line: (body) => write(`Error output: ${Buffer.from(body)}`),
    refuse: () => write("Error output: a line that is too long to show."),
  });
}

export class Source implements Reader<number> {
  private child: Child | undefined;
  private over: Promise<void> = Promise.resolve();
  private isPaused = false;
  private isStopped = false;
  private readonly budget = new TurnBudget(() => this.pace());

  constructor(
    private readonly launcher: Launcher,
    private readonly link: Link<number>,
    private readonly framer: Framer,
    private readonly table: TableLayout | undefined,
  ) {}

  start(): void {
    const { launcher, link, table } = this;
    const { settings } = launcher;
    const isTable = table && settings.framing === "line" && settings.format !== "json" && settings.format !== "xml";
    const unreadable = (): void => child.end('printed what does not fit "framing", and was ended.');
    const frames = isTable ? rowsOf(table, settings, link) : framesOf(this.framer, settings, link, unreadable);
    const errors = errorLog(launcher.log);
    const child: Child = new Child(launcher, {
      timeout: settings.timeout,
      output: (chunk) => {
        frames.push(chunk);
        this.budget.use(chunk.length);
        // Node resumes the stream when the program exits.
        this.pace();
      },
      errorOutput: (chunk) => errors.push(chunk),
    });
    this.child = child;
    this.isStopped = false;
    this.pace();
    this.over = child.outcome.then((outcome) => {
      const { isStopped } = this;
      errors.end();
      frames.finish(!outcome.isCutOff ? "whole" : isStopped ? "stopped" : "cut");
      if (!isStopped) this.ended(outcome);
    });
  }

  stop(): Promise<void> {
    this.isStopped = true;
    this.child?.end("was stopped.");
    return this.over;
  }

  pause(): void {
    this.isPaused = true;
    this.pace();
  }

  resume(): void {
    this.isPaused = false;
    this.pace();
  }

  placeOf(receipt: number): string {
    if (receipt === EXIT) return "the program's end";
    return `${this.launcher.settings.framing === "line" ? "line" : "message"} ${receipt}`;
  }

  /** The program's own failure is no message that could be sent again. */
  needsStoring(receipt: number | undefined): boolean {
    return receipt !== EXIT;
  }

  private pace(): void {
    this.child?.setPaused(this.isPaused || this.budget.spent);
  }

  private ended({ error, code, stderr }: Outcome): void {
    const { run, restart } = this.launcher.settings;
    if (error instanceof ConnectionError) this.link.lost(error);
    else if (restart === "always" || (error && restart === "on-failure"))
      this.link.lost(new ConnectionError("program", error?.message ?? `${run[0]} has ended.`));
    else {
      if (error) this.link.reject(error, Message.received("", "raw", { exit_code: code, stderr }), EXIT);
      this.link.ended();
    }
  }
}
