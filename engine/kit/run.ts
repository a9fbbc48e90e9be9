/** All that a node type's running code may use of the engine: the kit for specs, and what follows. */

export { checksum } from "../base/checksum.ts";
// Time
export { finishesWithin, systemClock } from "../base/clock.ts";
// Messages and their content
export { detectEncoding } from "../base/encoding.ts";
// Errors and logs
export { codeOf, messageOf } from "../base/errors.ts";
export { MAX_NESTING } from "../base/limits.ts";
export type { Log } from "../base/log.ts";
export { once } from "../base/log.ts";
export { FlowError } from "../base/problem.ts";
export { Queue } from "../base/queue.ts";
export { ConnectionError, type Diagnosis, diagnose } from "../contracts/connection-error.ts";
// What a type implements
export type {
  Connector,
  ConnectorContext,
  DeadLetter,
  DeadLetterQueue,
  Failure,
  Link,
  Outgoing,
  Reader,
  Session,
  Writer,
} from "../contracts/connector.ts";
export type { Database, Run } from "../contracts/database.ts";
export type { Filter, Held, HoldingFilter, StepContext } from "../contracts/filter.ts";
export type { FlowServices } from "../contracts/inner-queue.ts";
export type { Keep, Kept } from "../contracts/keep.ts";
export { defineConnection, defineFilter, defineGuard, defineSink, type NodeType } from "../contracts/node-type.ts";
export { SendError, statusError } from "../contracts/send-error.ts";
export type { Store, StoreAccess, StoreAnswer, StoreStep, StoreTerms } from "../contracts/store.ts";
export { ownQueueName } from "../flow/graph/queue-name.ts";
export { own } from "../flow/model.ts";
export type { QueueDepth } from "../flow/stats.ts";
export type { TableNames } from "../flow/table-names.ts";
// Logging
export { HIDDEN } from "../flow/variables/redactor.ts";
export { pathWriter } from "../language/assign.ts";
export { decodeAs, isUtf32, markedCharset, UTF32_PROBLEM } from "../language/charset.ts";
export { isPacked, refuseLegacyText } from "../language/content.ts";
export {
  DECODED,
  type Declared,
  FORM_TYPE,
  kindOfType,
  MULTIPART_TYPE,
  mediaTypeOf,
  UNDECLARED,
} from "../language/content-type.ts";
export { asJson } from "../language/expected.ts";
export { decodeQuery, formFields } from "../language/form.ts";
export { asText, asUnicode, type Body, decode, encode, type Format } from "../language/formats.ts";
export { type Envelope, type Fields, Message } from "../language/message.ts";
export { formatPath, parsePath } from "../language/path.ts";
export { relabelled } from "../language/relabel.ts";
export type { Table } from "../language/table.ts";
export { kindOf, toNumeric, toText } from "../language/values.ts";
export { hideCredentials } from "../secrets/message-redactor.ts";
// Connecting to a host that has several addresses
export { connectToAny, EVERY_ADDRESS, explainListenError } from "../streams/addresses.ts";
// Writing
export { appendWhole, makeFolder, syncFolderOf, writeAtomically } from "../streams/atomic-file.ts";
// Reading a stream
export { Backlog } from "../streams/backlog.ts";
export { BatchWriter } from "../streams/batch-writer.ts";
export { contentEncodings, decompressLater } from "../streams/compression.ts";
export { afterLines, cellsOf, notCsv, refuseOpenQuote, takeHint } from "../streams/csv/cells.ts";
export { decodeCharset, encodeCharset, passesForUtf8 } from "../streams/csv/charset.ts";
export { guessDelimiter, withoutQuoted } from "../streams/csv/delimiter.ts";
export { isIndex } from "../streams/csv/order.ts";
export { CsvTable, tableReviver } from "../streams/csv/table.ts";
export { Deadline } from "../streams/deadline.ts";
export { declared } from "../streams/declared.ts";
// Connecting
export { type DialLimits, diagnoseSocket, dial, secureClient, whileOpening } from "../streams/dial.ts";
export { FrameBudget, type FrameHolder } from "../streams/frame-budget.ts";
export { CutOffError, type FrameHandler, type FrameReader } from "../streams/framing/frame-reader.ts";
export { type Framer, isBlankLine, loadFramer } from "../streams/framing/framer.ts";
export { type LineHandlers, LineReader } from "../streams/framing/line-reader.ts";
export { countedDatagram, isCountedSyslog } from "../streams/framing/syslog.ts";
export { type RowContext, type RowReader, rowReader, TableHead } from "../streams/framing/table.ts";
export { CSV_DELIMITERS, joinedProblem, titleProblem } from "../streams/framing/table-title.ts";
export { LastRead } from "../streams/last-read.ts";
export { asLine, asPrintableBody, lineFormatOf, withoutMark } from "../streams/lines.ts";
export { peerHasGone, peerHeaders, peerNameOf, queuedNote, wantsInput } from "../streams/peers.ts";
export { connectingBy, dialProxy, type HttpProxy, parseProxy, proxyRefusal, tunnel } from "../streams/proxy.ts";
export { startOfFile, TableOutput, tableIn, tableOf } from "../streams/table-output.ts";
export { loadTls, nodeTls, refuseWrongKey, type TlsMaterial } from "../streams/tls.ts";
export { TurnBudget } from "../streams/turn-budget.ts";
export { damagedUtf16, Utf16Converter } from "../streams/utf16.ts";
// Serving and calling over HTTP
export { CallerLog, hasToken, sameSecret } from "./callers.ts";
export { retryAfter, wireHeaders } from "./http-headers.ts";
export { joinHttpPort, type PortUser, portKeyOf, probeHttpPort } from "./http-port.ts";
// Remembering messages
export { identityOf } from "./identity.ts";
export { messageKey } from "./message-key.ts";
export { fromRecord, type Reviving, toRecord } from "./message-record.ts";
export { queueTables } from "./queue-tables.ts";
export { RecentMap } from "./recent-map.ts";
export * from "./spec.ts";
export { openSplits, partOf, type SplitMessage, type SplitPart, type SplitShape } from "./split-parts.ts";
