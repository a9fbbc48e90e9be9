import {
  errorAt,
  type Finding,
  hasVariable,
  isLoopback,
  type SinkContext,
  splitTemplate,
  type Written,
  warningAt,
} from "../../engine/kit/spec.ts";
import { ADDRESS_FIX, isAddress, parseMailbox } from "./mailbox.ts";
import { unusableEntry } from "./recipients.ts";
import { parseServerUrl, URL_FIX } from "./server-url.ts";
import type { settings, sinkSettings } from "./settings.ts";

function checkUrl({ url, username, password, sender, allowPlaintext }: Written<typeof settings>): Finding[] {
  if (url === undefined || hasVariable(url)) return [];
  const server = parseServerUrl(url);
  if (!server) return [errorAt("url", "This is not a mail server's URL.", URL_FIX)];
  const findings: Finding[] = [];
  if (server.secure && [25, 587].includes(server.port))
    findings.push(warningAt("url", `Port ${server.port} starts without TLS.`, "Write smtp://, which uses STARTTLS."));
  if (!server.secure && server.port === 465)
    findings.push(warningAt("url", "Port 465 expects TLS from the start.", "Write smtps://, or use port 587."));
  const [user, secret] = [username || server.username, password || server.password];
  if (user && !secret)
    findings.push(errorAt("password", "The user has no password.", "Give it one, or remove the user."));
  if (secret && !user)
    findings.push(errorAt("username", "The password has no user.", "Give the user, often your address."));
  if (sender === undefined && !(user && (hasVariable(user) || isAddress(user))))
    findings.push(errorAt("sender", "Mail needs an address to come from.", ADDRESS_FIX));
  if (allowPlaintext && secret && !server.secure && !isLoopback(server.host))
    findings.push(
      warningAt("allowPlaintext", "A password is sent only over TLS, so this has no effect.", "Remove it."),
    );
  return findings;
}

function checkList(key: string, texts: readonly string[]): Finding[] {
  const entry = unusableEntry(texts);
  if (entry === undefined) return [];
  const fix = `${ADDRESS_FIX} Separate addresses with commas, and put a name that has one in double quotes.`;
  return [errorAt(key, `${JSON.stringify(entry)} is not an e-mail address.`, fix)];
}

export function checkEmail(written: Written<typeof settings>): Finding[] {
  const { sender, to } = written;
  const findings = checkUrl(written);
  if (sender !== undefined && !hasVariable(sender) && !parseMailbox(sender))
    findings.push(errorAt("sender", "This is not one e-mail address.", ADDRESS_FIX));
  return to === undefined || hasVariable(to) ? findings : [...findings, ...checkList("to", [to])];
}

/** None where it cannot be parsed, which the engine reports. */
function textsOf(template: string): string[] {
  const texts = [""];
  try {
    for (const part of splitTemplate(template)) texts.push(typeof part === "string" ? texts.pop() + part : "");
    return texts;
  } catch {
    return [];
  }
}

export function checkSink(
  written: Written<typeof sinkSettings>,
  { connection, body }: SinkContext<typeof settings>,
): Finding[] {
  const findings = (["to", "cc", "bcc", "replyTo"] as const).flatMap((key) =>
    [written[key] ?? []].flat().flatMap((text) => (typeof text === "string" ? checkList(key, textsOf(text)) : [])),
  );
  if (!/[^\s,;]/.test(`${written.to ?? connection.to ?? ""}`))
    findings.push(errorAt("to", "The mail has no recipient.", "Give an address, or {{ }} for one from the message."));
  if (
    written.html === undefined &&
    typeof body === "string" &&
    /^\s*<(!doctype html|html|body|div|p|h[1-6]|table|[uo]l|b)[\s>]/i.test(body)
  )
    findings.push(warningAt("body", "The body is sent as plain text, so its tags would show.", 'Put it in "html".'));
  return findings;
}
