import { type Catalog, catalogOf } from "../engine/kit/spec.ts";
import { spec as amqp } from "./amqp/spec.ts";
import { spec as batch } from "./batch/spec.ts";
import { spec as command } from "./command/spec.ts";
import { spec as convert } from "./convert/spec.ts";
import { spec as debounce } from "./debounce/spec.ts";
import { spec as debug } from "./debug/spec.ts";
import { spec as dedupe } from "./dedupe/spec.ts";
import { spec as delay } from "./delay/spec.ts";
import { spec as email } from "./email/spec.ts";
import { spec as file } from "./file/spec.ts";
import { spec as guard } from "./guard/spec.ts";
import { spec as http } from "./http/spec.ts";
import { spec as log } from "./log/spec.ts";
import { spec as mqtt } from "./mqtt/spec.ts";
import { spec as queue } from "./queue/spec.ts";
import { spec as redis } from "./redis/spec.ts";
import { spec as script } from "./script/spec.ts";
import { spec as set } from "./set/spec.ts";
import { spec as sink } from "./sink/spec.ts";
import { spec as socket } from "./socket/spec.ts";
import { spec as split } from "./split/spec.ts";
import { spec as sql } from "./sql/spec.ts";
import { spec as stdio } from "./stdio/spec.ts";
import { spec as subflow } from "./subflow/spec.ts";
import { spec as switchSpec } from "./switch/spec.ts";
import { spec as throttle } from "./throttle/spec.ts";
import { spec as timer } from "./timer/spec.ts";
import { spec as twitter } from "./twitter/spec.ts";
import { spec as websocket } from "./websocket/spec.ts";
import { spec as xmpp } from "./xmpp/spec.ts";

/** Every node type, in the order of the palette. */
export const catalog: Catalog = catalogOf([
  amqp,
  xmpp,
  twitter,
  http,
  mqtt,
  websocket,
  socket,
  sql,
  redis,
  email,
  file,
  log,
  stdio,
  command,
  timer,
  queue,
  guard,
  switchSpec,
  set,
  script,
  convert,
  split,
  batch,
  dedupe,
  throttle,
  debounce,
  delay,
  debug,
  subflow,
  sink,
]);
