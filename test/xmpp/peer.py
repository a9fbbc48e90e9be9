"""slixmpp clients that a test drives with a line of JSON a call. See peer.ts."""

import asyncio
import json
import logging
import socket
import sys
from xml.etree import ElementTree

logging.disable(logging.WARNING)

import slixmpp
from slixmpp.exceptions import IqError
from slixmpp.xmlstream.handler import Callback
from slixmpp.xmlstream.matcher import MatchXPath

# Joining a room prints stray lines.
sys.stdout = sys.stderr

PLUGINS = "0004 0030 0045 0050 0060 0092 0199".split()


def emit(line):
    print(json.dumps(line), file=sys.__stdout__)


def describe(stanza):
    seen = {name: stanza.xml.get(name, "") for name in ("type", "from", "to", "id")}
    return {**seen, "kind": stanza.name, "body": stanza.xml.findtext("{jabber:client}body", ""), "xml": str(stanza)}


def read_form(form):
    fields = {
        name: {"type": field["type"], "value": field.get_value(), "required": field["required"]}
        for name, field in form.get_fields().items()
    }
    return {"fields": fields, "columns": list(form.get_reported()), "rows": form.get_items()}


class Peer:
    def __init__(self, number):
        self.number = number

    async def connect(self, jid, password, port, ca):
        self.client = client = slixmpp.ClientXMPP(jid, password)
        for plugin in PLUGINS:
            client.register_plugin(f"xep_{plugin}")
        client.ca_certs = ca
        client.auto_authorize = None
        client.auto_subscribe = False
        # slixmpp's SCRAM is slow, and cannot bind to TLS 1.3.
        client["feature_mechanisms"].use_mech = "PLAIN"
        client.add_filter("in", self.report)
        started = asyncio.ensure_future(client.wait_until("session_start", 100))
        client.connect(("127.0.0.1", port))
        await started
        client.transport.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        await client.get_roster()
        client.send_presence()
        await self.settle()
        return client.boundjid.full

    def report(self, stanza):
        if stanza.name in ("message", "presence", "iq"):
            emit({"peer": self.number, "stanza": describe(stanza)})
        return stanza

    async def settle(self):
        await self.client["xep_0199"].send_ping(self.client.boundjid.domain)

    async def leave(self):
        await self.client.disconnect()

    async def say(self, to, bodies, kind):
        for body in bodies:
            self.client.send_message(mto=to, mbody=body, mtype=kind)
        await self.settle()

    async def raw(self, xml):
        self.client.send(xml)
        await self.settle()

    async def request(self, kind, to, payload):
        iq = self.client.make_iq(id=self.client.new_id(), ito=to or None, itype=kind)
        iq.append(ElementTree.fromstring(payload))
        try:
            return {**describe(await iq.send()), "condition": "", "text": ""}
        except IqError as error:
            return {**describe(error.iq), "condition": error.condition, "text": error.text}

    async def ignore(self, tag):
        """Leaves requests with this payload unanswered."""
        self.client.register_handler(Callback(tag, MatchXPath("{jabber:client}iq/" + tag), lambda iq: None))

    def submission(self, values):
        form = self.client["xep_0004"].make_form("submit")
        for name, value in values.items():
            form.add_field(var=name, ftype="list-multi" if isinstance(value, list) else "text-single", value=value)
        return form

    async def join(self, room, nick, password=None, config=None):
        muc = self.client["xep_0045"]
        presence, *_ = await muc.join_muc_wait(slixmpp.JID(room), nick, password=password, maxchars=0, timeout=60)
        if 201 in presence["muc"]["status_codes"]:
            values = {f"muc#roomconfig_{name}": value for name, value in (config or {}).items()}
            kind = {"FORM_TYPE": "http://jabber.org/protocol/muc#roomconfig"} if values else {}
            await muc.set_room_config(room, self.submission({**kind, **values}))

    async def set_role(self, room, nick, role, reason=""):
        await self.client["xep_0045"].set_role(room, nick, role, reason=reason)

    async def set_affiliation(self, room, jid, affiliation):
        await self.client["xep_0045"].set_affiliation(room, affiliation, jid=jid)

    async def roster(self):
        items = (await self.client.make_iq_get("jabber:iq:roster").send())["roster"]["items"]
        return {str(jid): {key: item[key] for key in ("name", "groups", "subscription")} for jid, item in items.items()}

    async def info(self, to, node=None):
        info = (await self.client["xep_0030"].get_info(to, node, cached=False))["disco_info"]
        self.client.register_plugin("xep_0115")
        digest = self.client["xep_0115"].generate_verstring(info, "sha-1")
        return {"identities": list(info["identities"]), "features": list(info["features"]), "hash": digest}

    async def items(self, to, node=None):
        return sorted((await self.client["xep_0030"].get_items(to, node))["disco_items"]["items"], key=str)

    async def command(self, to, node, action="execute", session=None, values=None):
        form = None if values is None else self.submission(values)
        try:
            iq = await self.client["xep_0050"].send_command(to, node, action=action, payload=form, sessionid=session)
        except IqError as error:
            return {"condition": error.condition, "text": error.text}
        command = iq["command"]
        form = command.get_plugin("form", check=True)
        return {"status": command["status"], "session": command["sessionid"], **(read_form(form) if form else {})}

    async def serve_sum(self):
        """Offers the command "sum", which asks for one number in each of two stages."""
        forms = self.client["xep_0004"]

        def ask(name, session, then, more):
            form = forms.make_form("form")
            form.add_field(var=name, required=True)
            return {**session, "payload": form, "next": then, "has_next": more}

        def second(form, session):
            return ask("b", {**session, "a": int(form.get_values()["a"])}, finish, True)

        def finish(form, session):
            result = forms.make_form("result")
            result.add_field(var="sum", value=str(session["a"] + int(form.get_values()["b"])))
            return {**session, "payload": result, "next": None, "has_next": False, "notes": [("info", "Added.")]}

        self.client["xep_0050"].add_command(
            node="sum", name="Sum", handler=lambda iq, session: ask("a", session, second, True)
        )

    async def create_node(self, service, node, options=None):
        values = {f"pubsub#{name}": value for name, value in (options or {}).items()}
        await self.client["xep_0060"].create_node(service, node, config=self.submission(values) if values else None)

    async def delete_node(self, service, node):
        await self.client["xep_0060"].delete_node(service, node)

    async def node_options(self, service, node):
        iq = await self.client["xep_0060"].get_node_config(service, node)
        return iq["pubsub_owner"]["configure"]["form"].get_values()

    async def subscribe(self, service, node):
        await self.client["xep_0060"].subscribe(service, node)

    async def subscriptions(self, service):
        iq = await self.client["xep_0060"].get_subscriptions(service)
        return sorted(one["node"] for one in iq["pubsub"]["subscriptions"])

    async def publish(self, service, node, item, payload):
        await self.client["xep_0060"].publish(service, node, id=item, payload=ElementTree.fromstring(payload))

    async def retract(self, service, node, item):
        await self.client["xep_0060"].retract(service, node, item, notify=True)


async def answer(peers, call, peer, method, args):
    try:
        emit({"call": call, "result": await getattr(peers.setdefault(peer, Peer(peer)), method)(**args)})
    except Exception as error:
        emit({"call": call, "error": f"{method}: {error!r} {error}"})


async def main():
    lines = asyncio.StreamReader(limit=2**28)
    await asyncio.get_running_loop().connect_read_pipe(lambda: asyncio.StreamReaderProtocol(lines), sys.stdin)
    peers, running = {}, set()
    async for line in lines:
        task = asyncio.create_task(answer(peers, **json.loads(line)))
        running.add(task)
        task.add_done_callback(running.discard)


asyncio.run(main())
