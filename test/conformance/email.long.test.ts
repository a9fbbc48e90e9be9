import { subject } from "./connectors/email.ts";
import { conformance } from "./suite.ts";

conformance(subject);
