"""Mail servers on aiosmtpd. Takes a JSON command a line, and answers each. Mail is read back by the email package."""
import asyncio
import base64
import email
import email.policy
import json
import logging
import ssl
import sys
import warnings

from aiosmtpd.smtp import SMTP, AuthResult

logging.disable(logging.CRITICAL)
warnings.simplefilter("ignore")


def addresses(message, name):
    return [[one.display_name, one.addr_spec] for header in message.get_all(name, []) for one in header.addresses]


def read(envelope):
    # As text, so that UTF-8 in an address is read as that.
    message = email.message_from_string(envelope.content.decode(), policy=email.policy.SMTPUTF8)
    parts = [part for part in message.walk() if not part.is_multipart()]

    def text(kind):
        part = message.get_body([kind])
        return None if part is None else part.get_content().replace("\r\n", "\n").removesuffix("\n")

    return {
        "sender": envelope.mail_from,
        "recipients": envelope.rcpt_tos,
        "options": envelope.mail_options,
        "headers": sorted(message.keys()),
        **{key: addresses(message, key) for key in ["from", "to", "cc", "reply-to"]},
        "subject": message["subject"],
        "id": message["message-id"],
        "types": [part.get_content_type() for part in message.walk()],
        "text": text("plain"),
        "html": text("html"),
        "files": [
            {
                "name": part.get_filename(),
                "type": part.get_content_type(),
                "cid": part["content-id"],
                "base64": base64.b64encode(part.get_payload(decode=True)).decode(),
            }
            for part in parts
            if part.get_filename()
        ],
        "defects": [repr(defect) for part in message.walk() for defect in part.defects],
    }


class Server:
    def __init__(self, options):
        self.options = options
        self.rules, self.mails, self.logins, self.seen, self.names, self.links = [], [], [], [], [], []

    async def listen(self):
        options, tls = self.options, None
        if "cert" in options:
            tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            tls.load_cert_chain(options["cert"], options["key"])
        implicit = options.get("implicit", False)

        def connect():
            link = SMTP(
                self,
                hostname="mail.test",
                tls_context=None if implicit else tls,
                require_starttls=True,
                authenticator=self.log_in,
                auth_required="password" in options,
                auth_require_tls=not implicit and not options.get("plainLogin", False),
                auth_exclude_mechanism=options.get("without"),
                enable_SMTPUTF8=options.get("utf8", True),
                data_size_limit=options.get("size", 2**25),
                command_call_limit={"MAIL": options["mailsPerLink"], "*": 1000} if "mailsPerLink" in options else None,
            )
            self.links.append(link)
            return link

        self.listener = await asyncio.get_running_loop().create_server(
            connect, "127.0.0.1", 0, ssl=tls if implicit else None
        )
        return self.listener.sockets[0].getsockname()[1]

    def hang_up(self, goodbye=None):
        for link in self.links:
            if link.transport:
                if goodbye:
                    link.transport.write(f"{goodbye}\r\n".encode())
                link.transport.close()

    def rule_for(self, command, text):
        self.seen.append(command if command == "DATA" else f"{command} {text}")
        for rule in self.rules:
            if rule["at"] == command and rule.get("has", "") in text and rule.get("times") != 0:
                if "times" in rule:
                    rule["times"] -= 1
                return rule
        return None

    def follow(self, rule, link):
        if "reply" not in rule:
            link.transport.abort()
        return rule.get("reply", "421 Gone")

    def log_in(self, link, session, envelope, mechanism, data):
        login = [data.login.decode(), data.password.decode()]
        self.logins.append(login)
        if rule := self.rule_for("AUTH", login[0]):
            return AuthResult(success=False, handled=False, message=rule["reply"])
        return AuthResult(success=login == [self.options.get("user"), self.options.get("password")], handled=False)

    async def handle_EHLO(self, link, session, envelope, name, lines):
        session.host_name = name
        self.names.append(name)
        return [lines[0], "250-PIPELINING", *lines[1:]] if self.options.get("pipelining") else lines

    async def handle_MAIL(self, link, session, envelope, address, options):
        if rule := self.rule_for("MAIL", address):
            return self.follow(rule, link)
        envelope.mail_from = address
        envelope.mail_options.extend(options)
        return "250 OK"

    async def handle_RCPT(self, link, session, envelope, address, options):
        if rule := self.rule_for("RCPT", address):
            return self.follow(rule, link)
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, link, session, envelope):
        rule = self.rule_for("DATA", envelope.content.decode())
        if not rule or rule.get("keeps"):
            self.mails.append(read(envelope))
        return self.follow(rule, link) if rule else "250 OK"


async def main():
    servers = {}
    lines = asyncio.StreamReader()
    await asyncio.get_running_loop().connect_read_pipe(lambda: asyncio.StreamReaderProtocol(lines), sys.stdin)
    while line := await lines.readline():
        command, port, value = json.loads(line)
        server, answer = servers.get(port), None
        if command == "open":
            server = Server(value)
            answer = await server.listen()
            servers[answer] = server
        elif command == "rules":
            server.rules = value
        elif command == "hangUp":
            server.hang_up(value)
        elif command == "close":
            server.listener.close()
            server.hang_up()
        else:
            answer = getattr(server, command)
        print(json.dumps({"answer": answer}))


asyncio.run(main())
