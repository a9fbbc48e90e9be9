import { freePort, type Task } from "../../engine/kit/spec.ts";

export const tasks: readonly Task[] = [
  {
    title: "WebSocket server",
    summary: "Gives a message for each one that a browser or another client sends.",
    keywords: ["websocket in", "ws", "listen", "browser", "trigger"],
    name: "websocket",
    settings: (others) => ({ listen: freePort(others, 8090) }),
    first: "listen",
  },
  {
    title: "WebSocket client",
    summary: "Connects to a server, subscribes, and gives a message for each one that it sends.",
    keywords: ["websocket in", "ws", "wss", "feed", "subscribe", "stream", "ticker", "trigger"],
    name: "feed",
    settings: { listen: undefined, connect: "ws://127.0.0.1:8090" },
    first: "connect",
  },
  {
    title: "Push to browsers",
    summary: "Opens a WebSocket server of its own, and sends each message to whoever is connected.",
    keywords: ["websocket out", "ws", "broadcast", "dashboard", "live"],
    name: "push",
    // A live view wants what happens now, and must not hold up its source while nobody looks.
    settings: (others) => ({ listen: freePort(others, 8090), withoutPeer: "drop" }),
    sink: { action: "send" },
    first: "listen",
  },
  {
    title: "Reply on a WebSocket",
    summary: "Answers the client that a message came from.",
    keywords: ["websocket out", "ws", "respond", "answer"],
    icon: "reply",
    use: "rare",
    name: "answer",
    sink: { action: "reply" },
    answers: ({ listen }) => listen !== undefined,
    first: "sink.body",
  },
  {
    title: "Send to a WebSocket",
    summary: "Sends each message to a WebSocket server.",
    keywords: ["websocket out", "ws", "wss", "client"],
    use: "rare",
    name: "send",
    settings: { listen: undefined, connect: "ws://127.0.0.1:8090" },
    sink: {},
    first: "connect",
  },
];
