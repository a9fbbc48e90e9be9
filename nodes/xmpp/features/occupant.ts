import { readJid } from "../jid.ts";
import { attribute, childText, type Element } from "../stanza/element.ts";
import { NS } from "../stanza/namespaces.ts";

/** What a room says of an occupant in a presence. */
export interface Occupant {
  /** https://xmpp.org/registrar/mucstatus.html */
  codes: (string | undefined)[];
  address: string | undefined;
  role: string | undefined;
  affiliation: string | undefined;
  /** Where it leaves only to come back under this nickname. */
  newNick: string | undefined;
  removed: string | undefined;
  reason: string | undefined;
}

const REMOVALS = new Map<string | undefined, string>([
  ["301", "banned"],
  ["307", "kicked"],
  ["321", "membership"],
  ["322", "membership"],
  ["332", "shutdown"],
]);

export function readOccupant(presence: Element): Occupant {
  const details = presence.getChild("x", NS.mucUser);
  const item = details?.getChild("item");
  const destruction = details?.getChild("destroy");
  const codes = (details?.getChildren("status") ?? []).map((status) => attribute(status, "code"));
  const address = attribute(item, "jid");
  return {
    codes,
    address: address === undefined ? undefined : readJid(address).bare,
    role: attribute(item, "role"),
    affiliation: attribute(item, "affiliation"),
    newNick: codes.includes("303") ? attribute(item, "nick") : undefined,
    removed: destruction ? "destroyed" : codes.map((code) => REMOVALS.get(code)).find(Boolean),
    reason: childText(destruction ?? item, "reason") || undefined,
  };
}
