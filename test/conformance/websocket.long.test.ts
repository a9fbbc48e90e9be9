import { subject } from "./connectors/websocket.ts";
import { conformance } from "./suite.ts";

conformance(subject);
