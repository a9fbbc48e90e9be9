import { subject } from "./connectors/queue.ts";
import { conformance } from "./suite.ts";

conformance(subject);
