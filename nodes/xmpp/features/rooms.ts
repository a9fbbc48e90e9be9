import type { Online } from "../account.ts";
import { type Jid, parseJid } from "../jid.ts";
import type { SinkSettings } from "../sink-settings.ts";
import { Room } from "./room.ts";

/** The rooms of one session. */
export class Rooms {
  private readonly rooms = new Map<string, Room>();

  constructor(private readonly online: Online) {}

  async joinAll(): Promise<void> {
    await Promise.all([...this.online.account.rooms.values()].map((jid) => this.open(jid).stay()));
  }

  /** A room that we are in, or are trying to be. */
  find({ bare }: Jid): Room | undefined {
    const room = this.rooms.get(bare);
    return room?.isIdle ? undefined : room;
  }

  open(jid: Jid): Room {
    if (jid.local === undefined) throw new Error(`${jid.full} is not a room. Write it like "name@${jid.domain}".`);
    const known = this.rooms.get(jid.bare);
    if (known) return known;
    // Templates can name any number of rooms that cannot be joined.
    for (const [bare, room] of this.rooms) if (room.isIdle) this.rooms.delete(bare);
    const room = new Room(this.online, jid);
    this.rooms.set(jid.bare, room);
    return room;
  }

  /** The rooms that a sink names, or else the connection's. */
  namedBy(sink: SinkSettings): Jid[] {
    const named = [sink.rooms ?? this.online.settings.rooms ?? []].flat().map(parseJid);
    if (named.length === 0) throw new Error('No room or recipient is named. Set the sink\'s "rooms" or "to".');
    return named;
  }
}
