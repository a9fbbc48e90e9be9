/**
 * The one list of names that carry a credential, by how sure the name makes that. Each level includes those above it.
 * Act on the level whose mistakes you can afford: hiding a harmless value costs little, and refusing a flow costs much.
 */
const CERTAIN = /^(authorization|cookie)$|token$|secret|password|(api|auth|subscription)[-_]?key/i;
const LIKELY = /passw|passphrase|^pass$|pwd|token(?![a-z])|authorization|(access|consumer|private)[-_]?key/i;
const POSSIBLE = /auth(?!or(?!i[sz]))|token|cookie|credential|signature|key$|^sig$/i;

/** Sure enough to refuse a flow. Adding a name here would stop saved flows from running. */
export function isSecretName(name: string): boolean {
  return CERTAIN.test(name);
}

/** Sure enough to take a value out of imported code, where `key` and `author` are everyday names. */
export function isLikelySecretName(name: string): boolean {
  return isSecretName(name) || LIKELY.test(name);
}

/** Enough to hide a value. With the value at hand, `isSecretEntry` is surer. */
export function looksSecret(name: string): boolean {
  return isLikelySecretName(name) || POSSIBLE.test(name);
}

/** These mark a place or tell messages apart, and open nothing. */
const HARMLESS =
  /(page|paging|pagination|next|prev|previous|continuation|cursor|sync|resume|delta|idempotency|dedupe?|deduplication|routing|partition|shard|sharding|ordering|sort|cache|message|correlation|group|object|row|primary|foreign|public|publishable|websocket|lock|fencing) ?(token|key)$/;
const ALWAYS =
  /(passwor[dt]|passwd|passphrase|mot de passe|kennwort|wachtwoord|contrase[n ]a|(^| )senha|secret|authori[sz]ation|(^| )pwd|(access|refresh|auth|api|bearer|session|security|private|bot|(^| )id) ?token|(api|access|secret|private|auth|subscription|consumer|functions|signing|master) ?key)$/;
const IN_HEADERS = /(token|(^| )(auth|authentication|pass|cookie|credentials?|jwt|signature|sig|hmac))$/;
const IF_RANDOM =
  /(token|(^| )(auth|pass|cookie|credentials?|jwt)|(app|application|client|licen[cs]e|admin|service|account|shared|webhook|session|encryption) ?key)$/;
const IF_RANDOM_IN_HEADERS = /^x .*key$|^query (key|code)$/;
/** These say something about a credential, as `x-auth-type` does. */
const DESCRIBES =
  / (type|version|method|scheme|mode|provider|alg|algorithm|format|encoding|name|user|username|email|host|realm|scope|region|ttl|expiry|lifetime|required|enabled|policy)$/;
/** Turns a login on or off, or names its kind. */
const SWITCH =
  /^([01]|true|false|yes|no|on|off|none|null|auto|include|omit|anonymous|basic|bearer|digest|oauth2?|jwt|sso)$/i;
/** A word or a few, such as `name`, `created_at` or `createdAt`. */
const FIELD_NAME = /^[A-Za-z][a-z]{0,11}(([_.,-][A-Za-z]|[A-Z])[a-z]{1,11}){0,3}$/;

/** Whether it could be a generated key: not a word, a phrase, a number or an address. */
export function looksRandom(value: string): boolean {
  if (!/^[\w.~+/=:|!@#$%^&*-]{12,8192}$/.test(value) || /^0x|:\/\//.test(value)) return false;
  // Names such as `order-2024-berlin` change between letters and digits only at their separators.
  const changes = value.match(/[a-z](?=\d)|\d(?=[a-z])/gi)?.length ?? 0;
  const humps = value.match(/[a-z](?=[A-Z])/g)?.length ?? 0;
  if (changes === 0) return value.length >= 20 && humps * 5 >= value.length;
  return changes >= 3 || humps >= 2 || /[a-z\d]{16}/i.test(value);
}

function wordsOf(name: string): string {
  return name
    .replace(/(?<=\w) \(.*\)$/, "")
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .toLowerCase()
    .replace(/[^a-z]+/g, " ")
    .replace(/ (sha|v|value|bin|confirmation|confirm|repeat|first|second) *$/, "")
    .trim();
}

/**
 * Whether a header or a field of a message holds a credential. Unlike a setting's name, these are mostly not ours, and
 * hiding `routing_key` or `next_page_token` would make a trace useless. In content, `token` and `pass` are everyday
 * names, so there the value decides.
 */
export function isCredential(name: string, value: string, place: "headers" | "query" | "content"): boolean {
  // Weather and exchange rate services call their key that. An application's public id has another shape.
  if (place === "query" && /^app_?id$/i.test(name)) return /^[\da-f]{32}$/.test(value);
  if (
    name.length > 100 ||
    !/pass|pwd|secret|auth|token|key|cookie|cred|jwt|sig|hmac|code|kennwort|wachtwoord|contrase|senha/i.test(name)
  )
    return false;
  const words = wordsOf(name);
  if (HARMLESS.test(words)) return false;
  if (ALWAYS.test(words) || (place !== "content" && IN_HEADERS.test(words))) return true;
  // A password that someone chose is not random, but neither is it a verdict or a count.
  if (/^(\w+ )?pass$/.test(words) && /^(?=.*[a-z])(?=.*[^a-z_-])\S{6,200}$/i.test(value)) return true;
  const isDoubtful = place !== "content" && IF_RANDOM_IN_HEADERS.test(place === "query" ? `query ${words}` : words);
  return (isDoubtful || IF_RANDOM.test(words)) && looksRandom(value);
}

/**
 * Whether a header or a parameter that is written in a flow holds a secret. Its author chose to send it, so a doubtful
 * name is enough, unless the name or the value shows that it is something else.
 */
export function isSecretEntry(name: string, value: string, place: "headers" | "query"): boolean {
  if (!looksSecret(name)) return looksRandom(value) && isCredential(name, value, place);
  const words = wordsOf(name);
  if (HARMLESS.test(words) || DESCRIBES.test(words)) return looksRandom(value);
  return ALWAYS.test(words) || !(SWITCH.test(value) || (words === "key" && FIELD_NAME.test(value)));
}
