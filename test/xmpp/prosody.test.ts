import { describe } from "vitest";
import { startProsody } from "../servers/prosody.ts";
import { useServer } from "./bot.ts";
import { pubsubTests } from "./pubsub.ts";
import { roomTests } from "./rooms.ts";

const server = useServer(startProsody);

describe("rooms", () => roomTests(server));
describe("pubsub", () => pubsubTests(server));
