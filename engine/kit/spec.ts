/**
 * All that a node type's spec may use of the engine. It is pure, because the editor loads every spec.
 * It is meant to become the public API for node types: add to it only what any type could need.
 */

// Reading their values
export { counted } from "../base/counted.ts";
export { DURATION, formatDuration, milliseconds } from "../base/duration.ts";
export { MAX_MESSAGE_BYTES } from "../base/limits.ts";
// Saying what is wrong with them
export { type Finding, findingsAt, type Path } from "../base/problem.ts";
export { suggest } from "../base/suggest.ts";
// Its settings
export type { Settings } from "../flow/model.ts";
export {
  duration,
  encodingField,
  type FieldInfo,
  field,
  filterWhenField,
  formatField,
  formatName,
  infoOf,
  maxBytesField,
  oneOrMany,
  retriesField,
  tlsFields,
} from "../flow/spec/fields.ts";
export { checkFraming, describeFraming, FRAMING_HELP, framesText, framingField } from "../flow/spec/framing-field.ts";
export { whyNotPortName } from "../flow/spec/ports.ts";
// Describing a type
export {
  type AckTimeout,
  type Catalog,
  type CheckContext,
  catalogOf,
  connectionSpec,
  type Example,
  type HeaderRead,
  type Scaling,
  type SettingsOf,
  type SinkContext,
  type SinkSettingsOf,
  stepSpec,
  type TableLayout,
  type Touch,
  type WatchStatus,
  type Written,
} from "../flow/spec/spec.ts";
export { freePort, sameServer, type Task } from "../flow/spec/task.ts";
export { hasVariable } from "../flow/variable-syntax.ts";
export { isSecretEntry, isSecretName, looksSecret } from "../flow/variables/secret-names.ts";
export { charsetNamed } from "../language/charset.ts";
export { checkWritablePath } from "../language/check.ts";
export { type Clause, readCondition } from "../language/clause.ts";
export { typeOfFile } from "../language/content-type.ts";
export { describeCondition } from "../language/describe.ts";
export { isRecord, parseJson, putField, stringifyJson } from "../language/json.ts";
export { formatPath, type Step, tryParsePath } from "../language/path.ts";
export { splitTemplate } from "../language/templates/split.ts";
export { topicMatcher } from "../language/topic.ts";
export type { Inserter, SplitText } from "../language/types.ts";
export { equalityKey } from "../language/values.ts";
export { checkConstantKey, errorAt, warningAt } from "./findings.ts";
export { proxyFor, touchesOfUrl } from "./proxies.ts";
export { hostOf, isLoopback, parseHttpUrl, portOf } from "./urls.ts";
export * from "./web.ts";
