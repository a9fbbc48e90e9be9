import { subject } from "./connectors/command.ts";
import { conformance } from "./suite.ts";

conformance(subject);
