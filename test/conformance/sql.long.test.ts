import { subject } from "./connectors/sql.ts";
import { conformance } from "./suite.ts";

conformance(subject);
