import { subject } from "./connectors/redis.ts";
import { conformance } from "./suite.ts";

conformance(subject);
