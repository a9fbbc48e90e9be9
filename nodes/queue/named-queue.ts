/** One queue of a run, which all nodes with its name share: who may add to it now, and who gets the next message. */

import { Queue } from "../../engine/kit/run.ts";
import { DiskStorage } from "./disk-storage.ts";
import { JoinedLine } from "./joined-line.ts";
import { Line, type LineOwner } from "./line.ts";
import type { Addition, Entry, Storage } from "./storage.ts";

const MIB = 1024 ** 2;
const DEFAULT_LIMIT = { disk: 1024 * MIB, memory: 64 * MIB };
/** A loop may go past the limit by as much again, and at least by what its readers can have in flight. */
const LEAST_LOOP_ROOM = 64 * MIB;

/** A node's session, as its queue sees it. */
export interface Member {
  readonly maxBytes: number | undefined;
  readonly isReading: boolean;
  readonly isStopping: boolean;
  wantsMore(): boolean;
  give(entry: Entry): void;
  /** These have just become ready. */
  show(entries: readonly Entry[]): void;
  /** Why sends wait, if they do. */
  blocked(reason: string | undefined): void;
  lost(error: unknown): void;
}

export interface Offer {
  member: Member;
  record: Uint8Array;
  due: number | undefined;
  addition: Addition;
}

function formatBytes(bytes: number): string {
  return bytes < MIB ? `${bytes} bytes` : `${Number((bytes / MIB).toFixed(1))} MiB`;
}

export class NamedQueue implements LineOwner {
  line: Line | JoinedLine;
  private own: Line;
  /** Those that make up its line, itself included. */
  private parts: readonly NamedQueue[] = [this];
  /** The queue that it has become a part of. */
  private heir: NamedQueue | undefined;
  private members: Member[] = [];
  private turn = 0;
  private limit = 0;
  private readonly waiting = new Queue<Offer>();
  /** Stays set until the queue is half empty, so that the log does not say it for each message. */
  private isFull = false;
  private isPumping = false;

  constructor(
    readonly key: string,
    public name: string,
    storage: Storage,
  ) {
    this.line = this.own = new Line(storage, this);
  }

  /** Itself, until it joins another. */
  get current(): NamedQueue {
    return this.heir?.current ?? this;
  }

  get isDurable(): boolean {
    return this.own.storage instanceof DiskStorage;
  }

  get hasWaitingSenders(): boolean {
    return this.waiting.size > 0;
  }

  /** Also one on disk may have some in memory, from a queue that has joined it. */
  messagesIn(where: "disk" | "memory"): number {
    const parts = this.parts.filter(({ isDurable }) => isDurable === (where === "disk"));
    return parts.reduce((sum, { own }) => sum + own.depth.messages, 0);
  }

  /** For a queue in memory that is empty. */
  moveTo(storage: DiskStorage): void {
    this.line.keepTime(false);
    this.line = this.own = new Line(storage, this);
    this.parts = [this];
    this.membersChanged();
  }

  /** Takes over the messages and members of the others. `parts` has this one too, and the oldest first. */
  unite(parts: readonly NamedQueue[]): void {
    if (parts.every((part) => this.parts.includes(part))) return;
    for (const part of parts.filter((other) => other !== this)) {
      part.heir = part.own.owner = this;
      this.members.push(...part.members.splice(0));
      for (const offer of part.waiting.takeAll()) this.waiting.push(offer);
      this.isFull ||= this.waiting.size > 0;
    }
    const newest = parts.filter(({ isDurable }) => isDurable === this.isDurable).at(-1) ?? this;
    this.parts = parts;
    this.line = new JoinedLine(
      parts.map(({ own }) => own),
      newest.own,
    );
    this.membersChanged();
  }

  join(member: Member): void {
    this.members.push(member);
    this.membersChanged();
  }

  /** The engine sends again what the member had offered. */
  leave(member: Member, unsettled: readonly Entry[]): void {
    this.members = this.members.filter((other) => other !== member);
    for (const offer of this.waiting.takeAll()) if (offer.member !== member) this.waiting.push(offer);
    this.line.putBack(unsettled);
    this.membersChanged();
  }

  membersChanged(): void {
    const limits = this.members.flatMap(({ maxBytes }) => maxBytes ?? []);
    this.limit = limits.length > 0 ? Math.min(...limits) : DEFAULT_LIMIT[this.isDurable ? "disk" : "memory"];
    this.line.keepTime(this.members.some(({ isReading }) => isReading));
    // What a member that stops has in flight is better off here than among the failed messages.
    for (const offer of this.waiting.takeAll()) {
      if (offer.member.isStopping) this.admit(offer);
      else this.waiting.push(offer);
    }
    this.admitWaiting();
    this.showBlocked();
    this.pump();
  }

  offer(offer: Offer): void {
    if (offer.member.isStopping || (this.waiting.size === 0 && this.fits(offer))) {
      this.admit(offer);
      return;
    }
    this.waiting.push(offer);
    if (this.isFull) return;
    this.isFull = true;
    this.showBlocked();
  }

  /** For a send that holds a message of a queue in the same loop. If it waited for room, none would ever be made. */
  offerFromLoop(offer: Offer): void {
    const most = this.limit + Math.max(this.limit, LEAST_LOOP_ROOM);
    if (this.line.depth.bytes > most)
      throw new Error(
        `A loop has filled the queue ${JSON.stringify(this.name)} to ${formatBytes(most)}, far past its limit. Make the loop send fewer messages than it takes, or raise "maxBytes".`,
      );
    this.admit(offer);
  }

  committed(added: readonly Entry[]): void {
    for (const member of this.members) member.show(added);
    this.admitWaiting();
    this.pump();
    if (this.line.depth.messages > 0) return;
    for (const { own } of this.parts) if (own.storage instanceof DiskStorage) own.storage.shrink();
  }

  unreadable(error: unknown): void {
    for (const member of this.members) if (member.isReading) member.lost(error);
  }

  /** Hands messages to the readers in turn, for as long as one wants more. */
  pump(): void {
    if (this.isPumping) return;
    this.isPumping = true;
    try {
      for (let refusals = 0; refusals < this.members.length; this.turn++) {
        const member = this.members[this.turn % this.members.length] as Member;
        if (!member.wantsMore()) {
          refusals++;
          continue;
        }
        const entry = this.line.take();
        if (!entry) break;
        refusals = 0;
        member.give(entry);
      }
    } catch (error) {
      this.unreadable(error);
    } finally {
      this.isPumping = false;
    }
  }

  showBlocked(): void {
    const { storage } = this.own;
    const full = this.isFull
      ? `The queue ${JSON.stringify(this.name)} is full, at ${formatBytes(this.limit)}, so sends wait until messages are taken from it. To hold more, raise "maxBytes".`
      : undefined;
    const reason = (storage instanceof DiskStorage ? storage.database.blocked : undefined) ?? full;
    for (const member of this.members) member.blocked(reason);
  }

  private fits({ record }: Offer): boolean {
    const { messages, bytes } = this.line.depth;
    return messages === 0 || bytes + record.length <= this.limit;
  }

  private admit({ record, due, addition }: Offer): void {
    this.line.add(record, due, addition);
  }

  private admitWaiting(): void {
    const { waiting } = this;
    while (waiting.size > 0 && this.fits(waiting.peek() as Offer)) this.admit(waiting.shift() as Offer);
    if (!this.isFull || waiting.size > 0 || this.line.depth.bytes > this.limit / 2) return;
    this.isFull = false;
    this.showBlocked();
  }
}
