import { describe } from "vitest";
import { startProsody } from "../servers/prosody.ts";
import { sharedServer } from "./bot.ts";
import { pubsubTests } from "./pubsub.ts";
import { roomTests } from "./rooms.ts";

const server = sharedServer(startProsody);

describe("rooms", () => roomTests(server));
describe("pubsub", () => pubsubTests(server));
