import { describe } from "vitest";
import { startEjabberd } from "../servers/ejabberd.ts";
import { useServer } from "./bot.ts";
import { pubsubTests } from "./pubsub.ts";
import { roomTests } from "./rooms.ts";

const server = useServer(startEjabberd);

describe("rooms", () => roomTests(server));
describe("pubsub", () => pubsubTests(server));
