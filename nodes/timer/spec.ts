import { Cron } from "croner";
import * as z from "zod";
import {
  connectionSpec,
  DURATION,
  duration,
  type Finding,
  field,
  hasVariable,
  milliseconds,
} from "../../engine/kit/spec.ts";
import { tasks } from "./tasks.ts";

function checkCron(cron: string, timezone: string | undefined): Finding[] {
  if (hasVariable(cron + (timezone ?? ""))) return [];
  try {
    new Intl.DateTimeFormat("en", { timeZone: timezone });
  } catch {
    return [{ setting: ["timezone"], message: "This is not a time zone.", fix: "Write a name such as Europe/London." }];
  }
  const fix = 'Write minute, hour, day, month and weekday, such as "0 9 * * MON-FRI".';
  try {
    return new Cron(cron, { timezone }).nextRun()
      ? []
      : [{ setting: ["cron"], message: "This schedule never fires.", fix }];
  } catch {
    return [{ setting: ["cron"], message: "This is not a cron schedule.", fix }];
  }
}

export const spec = connectionSpec({
  type: "timer",
  title: "Timer",
  summary: "Emits a message at an interval or on a schedule.",
  help: `With \`every\`, the first tick comes at the start or \`after\` it, and later ones do not drift. Ticks that fall while the agent is
down or too busy are not replayed: a single tick replaces all of them.

In the editor, the button on its card sends a tick at once. With neither \`every\` nor \`cron\` that is the only way it
ticks, so outside the editor such a timer sends nothing, and says so in the log.`,
  icon: "timer",
  keywords: ["cron", "schedule", "interval", "inject", "tick", "clock"],
  format: "json",
  settings: z.strictObject({
    every: field(duration().optional(), {
      title: "Every",
      description: "The time between ticks. With no schedule either, it ticks only when you press its button.",
      placeholder: "5s",
    }),
    after: field(duration().optional(), {
      title: "First tick after",
      description: "For `every`: the wait from the start to the first tick. Default: none.",
      section: "More",
    }),
    cron: field(z.string().min(1).optional(), {
      title: "Or on a schedule",
      description: "A cron pattern of five fields, or six with seconds first.",
      placeholder: "0 9 * * MON-FRI",
    }),
    timezone: field(z.string().min(1).optional(), {
      title: "Time zone",
      description: "For `cron`. Default: the machine's.",
      placeholder: "Europe/London",
      section: "More",
    }),
    count: field(z.int().positive().optional(), { title: "Count", description: "Ends after this many ticks." }),
    data: field(z.unknown().optional(), {
      title: "Data",
      description: "Each message's data. Default: an object with the `tick` and its `time` (ISO 8601).",
    }),
  }),
  initial: { every: "5s" },
  source: {
    ports: [{ name: "main", description: "Each tick." }],
    headers: { tick: "Counts from 1." },
    fires: true,
    headerNames: "listed",
    redelivery: "None. A tick that the flow had not finished is not repeated.",
  },
  tasks,
  examples: [
    {
      title: "Say hello three times",
      nodes: {
        clock: { type: "timer", every: "1s", count: 3 },
        out: { type: "stdio" },
        hello: { type: "sink", from: ["clock"], connection: "out", body: "Hello {{ headers.tick }}" },
      },
    },
  ],
  watch: () => ({ reads: true, note: "Its ticks are only listed." }),
  describe({ every, cron, count }) {
    const schedule = every ? `every ${every}` : cron;
    if (schedule === undefined) return "when you press its button";
    return count ? `${schedule}, ${count === 1 ? "once" : `${count} times`}` : schedule;
  },
  check({ every, cron, timezone }) {
    if (every !== undefined && cron !== undefined) {
      return [{ setting: ["cron"], message: 'A timer has "every" or "cron", not both.', fix: "Remove one." }];
    }
    if (cron !== undefined) return checkCron(cron, timezone);
    const tooShort = every !== undefined && DURATION.test(every) && milliseconds(every) < 1;
    return tooShort ? [{ setting: ["every"], message: "This is too short.", fix: 'Use "1ms" or more.' }] : [];
  },
  replicaHazard: (_settings, { reads }) =>
    reads ? "each replica's timer ticks, so everything is done once per replica." : undefined,
  touches: () => [],
});
