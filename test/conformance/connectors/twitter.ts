import { KEYS, REFUSALS, startX } from "../../servers/x.ts";
import { startProxy } from "../../support/proxy.ts";
import { tempDir } from "../../support/temp.ts";
import { cutOnTheWay, everyLinkCut, everySendCut, silence, unreachable } from "../faults.ts";
import type { Subject } from "../fixture.ts";

async function open(settings = () => ({})) {
  const x = await startX();
  const network = await startProxy(x.port);
  return {
    x,
    settings: { ...KEYS, apiUrl: `http://127.0.0.1:${network.port}`, maxPostsPerDay: 1000, ...settings(x) },
    dir: tempDir(),
    network,
    text: "{{ data.text }}",
    feed: (texts) => texts.map((text) => x.post(text, "ann")),
    received: () => x.written.filter(({ isOld }) => !isOld).map(({ text }) => text),
    close: () => network.close().then(() => x.close()),
  };
}

const LIST = "/tweets";

const status = (code) => [`it answers ${code}`, [code, { title: "Try again later", status: code }]];
/** Always about to reset. After a time in the past a list waits a minute, and the outage may end during that wait. */
const RATE_LIMIT = REFUSALS.rate(0);
Object.defineProperty(RATE_LIMIT[2], "x-rate-limit-reset", {
  get: () => REFUSALS.rate(5000)[2]["x-rate-limit-reset"],
});
const BUSY = [...[408, 502, 503, 504].map(status), ["it answers 429", RATE_LIMIT]];
const FULL = [
  ["the account is out of credit", REFUSALS.noCredit],
  ["the usage cap is reached", REFUSALS.usageCap],
];

function outagesOf(request, ...more) {
  const answering = ([name, answer]) => ({
    name,
    // A list waits for a limit by itself, without reconnecting.
    attempts: request === LIST && answer[0] === 429 ? ({ x }) => x.count(LIST) : undefined,
    begin({ x }) {
      x.refuse(request, answer, Number.POSITIVE_INFINITY);
      x.disconnect();
    },
    end: ({ x }) => x.stopRefusing(),
  });
  return {
    unreachable: [unreachable],
    hangUp: [everyLinkCut, ...more],
    silent: [silence],
    busy: BUSY.map(answering),
    full: FULL.map(answering),
  };
}

const reading = { network: true, redelivers: false, bytes: false, failed: { by: "engine" } };

export const subject: Subject = {
  type: "twitter",
  variants: [
    {
      source: {
        ...reading,
        open: () => open(() => ({ follow: { people: "ann" } })),
        outages: outagesOf("/search/stream"),
      },
      sink: {
        network: true,
        acknowledged: true,
        open,
        outages: outagesOf("POST /2/tweets", everySendCut),
        refusals: {
          answer: [
            {
              name: "the account has posted that text before",
              arrange: ({ x }) => x.written.push({ text: "refused", isOld: true }),
              error: /duplicate/,
            },
          ],
          hangUp: [cutOnTheWay],
        },
        refusesRepeats: /duplicate/,
      },
      burst: 20,
    },
    {
      title: "a twitter list",
      source: {
        ...reading,
        resumes: true,
        open: () => open((x) => ({ list: { people: x.addList("bob", "People", ["ann"]) }, pollEvery: "20ms" })),
        outages: outagesOf(LIST),
      },
      burst: 20,
    },
  ],
};
