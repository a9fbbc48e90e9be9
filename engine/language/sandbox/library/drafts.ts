/**
 * How code sees `shared` and a persisted `state`. It works on a draft, and the host takes the changes only if the code
 * ends well. A small value comes as a copy. A large one is a proxy that fetches only the parts that are asked for,
 * until something needs all of it. `loans.ts` is the host's half.
 */
import { MAX_DEPTH } from "../../kept/plain.ts";
import type { Part } from "./part.ts";

const source = `
  const { keys, getPrototypeOf, defineProperty, prototype: PLAIN } = Object;
  const { isArray } = Array;
  const drafts = new WeakMap();
  let turn = 0;

  function put(holder, key, value) {
    if (key !== "__proto__") holder[key] = value;
    else defineProperty(holder, key, { value, enumerable: true, writable: true, configurable: true });
  }

  // A list's items go by their positions in the host's list. Those from start to lent are still the host's.
  class Draft {
    constructor(number, length) {
      this.number = number;
      this.turn = turn;
      this.isList = length !== undefined;
      this.target = this.isList ? [] : {};
      this.known = new Map();
      this.removed = new Set();
      this.start = 0;
      this.end = this.lent = this.length = length;
    }

    slotOf(key) {
      if (typeof key !== "string") return undefined;
      if (!this.isList) return key;
      const index = key >>> 0;
      return String(index) === key ? index + this.start : undefined;
    }

    borrow(slot) {
      if (this.turn !== turn) throw new Error("This is a part of shared or state from an earlier message. To keep one, copy it with structuredClone()");
      const [offer, hasBytes] = ask("borrow", this.number, slot);
      return open(hasBytes ? load("bytes").adopt(offer) : offer);
    }

    read(slot) {
      if (this.known.has(slot)) return this.known.get(slot);
      if (this.isList ? slot >= this.lent : this.removed.has(slot)) return undefined;
      const value = this.borrow(slot);
      if (value !== undefined) this.known.set(slot, value);
      return value;
    }

    shorten(end) {
      for (const slot of this.known.keys()) if (slot >= end) this.known.delete(slot);
      this.lent = Math.min(this.lent, end);
    }

    shift() {
      if (this.start === this.end) return undefined;
      const first = this.read(this.start);
      this.known.delete(this.start++);
      return first;
    }

    // From here on the proxy has no traps, and its target holds everything.
    fill() {
      const { target, known, removed } = this;
      if (!this.traps) return target;
      const all = this.borrow(undefined);
      if (this.isList) {
        for (let at = this.start; at < this.end; at++) target.push(known.has(at) ? known.get(at) : at < this.lent ? all[at] : undefined);
      } else {
        for (const key of keys(all)) if (!removed.has(key)) put(target, key, all[key]);
        for (const [key, value] of known) put(target, key, value);
      }
      Object.setPrototypeOf(this.traps, null);
      this.traps = undefined;
      return target;
    }
  }

  function shift() {
    const draft = drafts.get(this);
    return draft?.traps ? draft.shift() : Array.prototype.shift.call(this);
  }

  const TRAPS = {
    get(target, key) {
      const { draft } = this;
      if (draft.isList && key === "length") return draft.end - draft.start;
      if (draft.isList && key === "shift") return shift;
      const slot = draft.slotOf(key);
      if (key === "toJSON") return draft.fill()[key];
      if (slot === undefined) return target[key];
      // Whatever walks a list is better served with all of it at once.
      if (draft.isList && draft.known.size > 16 + draft.length / 64) return draft.fill()[key];
      const value = draft.read(slot);
      return value === undefined ? target[key] : value;
    },
    set(target, key, value) {
      const { draft } = this;
      const slot = draft.slotOf(key);
      if (draft.isList && key === "length" && value === value >>> 0) {
        if (draft.start + value < draft.end) draft.shorten(draft.start + value);
        draft.end = draft.start + value;
      } else if (slot === undefined) draft.fill()[key] = value;
      else {
        draft.known.set(slot, value);
        if (slot >= draft.end) draft.end = slot + 1;
      }
      return true;
    },
    has(target, key) {
      const slot = this.draft.slotOf(key);
      return key in target || (slot !== undefined && this.draft.read(slot) !== undefined);
    },
    deleteProperty(target, key) {
      const { draft } = this;
      const slot = draft.slotOf(key);
      if (slot === undefined) return delete target[key];
      if (!draft.isList) {
        draft.known.delete(slot);
        draft.removed.add(slot);
      } else if (slot < draft.end) draft.known.set(slot, undefined);
      return true;
    },
    getOwnPropertyDescriptor(target, key) {
      const slot = this.draft.slotOf(key);
      if (slot === undefined) return Reflect.getOwnPropertyDescriptor(this.draft.fill(), key);
      const value = this.draft.read(slot);
      return value === undefined ? undefined : { value, enumerable: true, writable: true, configurable: true };
    },
  };
  for (const name of ["ownKeys", "defineProperty", "preventExtensions", "getPrototypeOf", "setPrototypeOf"]) {
    TRAPS[name] = function (target, ...rest) {
      return Reflect[name](this.draft.fill(), ...rest);
    };
  }

  // QuickJS takes quadratic time over what an ownKeys trap gives, so a draft is filled before it comes to that.
  // JSON.stringify shows itself by asking for toJSON, and for-in by asking for the prototype.
  for (const name of ["keys", "values", "entries", "assign"]) {
    const original = Object[name];
    Object[name] = (...given) => {
      for (let at = name === "assign" ? 1 : 0; at < given.length; at++) drafts.get(given[at])?.fill();
      return original(...given);
    };
  }

  function open(offer) {
    if (offer === undefined || offer.length === 1) return offer?.[0];
    const draft = new Draft(offer[0], offer[1] ?? undefined);
    draft.traps = { __proto__: TRAPS, draft };
    const proxy = new Proxy(draft.target, draft.traps);
    drafts.set(proxy, draft);
    return proxy;
  }

  // The value with no proxy in it. On its way out of the sandbox a Date or a Map would silently become something else.
  function plain(given, path) {
    if (typeof given === "function" || typeof given === "symbol") ask("cannotKeep", path, typeof given);
    if (typeof given !== "object" || given === null || given instanceof Uint8Array) return given;
    if (path.length > ${MAX_DEPTH}) throw new Error(path[0] + "." + path[1] + " would contain itself, or be nested more than ${MAX_DEPTH} levels deep");
    const value = drafts.get(given)?.fill() ?? given;
    const isList = isArray(value);
    const prototype = getPrototypeOf(value);
    if (!isList && prototype !== PLAIN && prototype !== null) ask("cannotKeep", path, String(value.constructor?.name || "object with a prototype"));
    let result = value;
    const names = isList ? undefined : keys(value);
    for (let at = 0, { length } = names ?? value; at < length; at++) {
      const key = isList ? at : names[at];
      const item = value[key];
      if (typeof item === "string" || typeof item === "number") continue;
      path.push(key);
      const made = plain(item, path) ?? (isList ? null : item);
      path.pop();
      if (made === item) continue;
      if (result === value) result = isList ? [...value] : { ...value };
      put(result, key, made);
    }
    return result;
  }

  // Each is [path, value], or [path] for a removal. The host leaves out those that change nothing.
  function addChanges(value, path, isLent, changes) {
    const draft = drafts.get(value);
    if (!draft?.traps || draft.turn !== turn || !isLent(draft)) {
      changes.push([[...path], plain(value, path)]);
      return changes;
    }
    const { known, start, end, lent, length } = draft;
    const inside = (slot, step) => {
      const isInPlace = (inner) => (draft.isList ? slot < lent : !draft.removed.has(slot)) && ask("isAt", inner.number, draft.number, slot);
      const item = known.get(slot);
      addChanges(draft.isList ? item ?? null : item, [...path, step], isInPlace, changes);
    };
    if (!draft.isList) {
      for (const key of draft.removed) changes.push([[...path, key]]);
      for (const key of known.keys()) inside(key, key);
      return changes;
    }
    if (lent < length) changes.push([[...path, "length"], lent]);
    for (let left = Math.min(start, lent); left > 0; left--) changes.push([[...path, 0]]);
    for (const slot of known.keys()) if (slot < lent) inside(slot, slot - start);
    for (let slot = Math.max(start, lent); slot < end; slot++) inside(slot, slot - start);
    return changes;
  }

  function changesOf(value, name, offer) {
    return offer && addChanges(value, [name], (draft) => draft.number === offer[0], []);
  }

  // Wraps a job's functions: the one that runs the code, and those that give and take its variables.
  return ([run, getState, setState, setShared, ...others]) => [
    ([input, sharedOffer, stateOffer, mayChange]) => {
      turn++;
      const shared = open(sharedOffer);
      setShared(shared);
      if (stateOffer) setState(open(stateOffer));
      const output = run(input);
      if (!mayChange) return [output];
      return [output, changesOf(shared, "shared", sharedOffer), changesOf(getState(), "state", stateOffer)];
    },
    getState,
    setState,
    setShared,
    ...others,
  ];
`;

export const drafts: Part = { source };
