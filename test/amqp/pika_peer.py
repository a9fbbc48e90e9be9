"""Publishes awkward messages, or reads a queue, with pika. Takes a request as JSON and prints the answer as JSON."""
import datetime
import decimal
import itertools
import json
import struct
import sys

import pika


def short(text):
    return bytes([len(text)]) + text


def sized(letter, content):
    return letter + struct.pack(">I", len(content)) + content


class Verbatim(pika.BasicProperties):
    """Headers of the types that pika has no way to ask for."""

    def encode(self):
        entries = {
            b"byte": b"b\xff",
            b"unsigned-byte": b"B\xff",
            b"short": b"s" + struct.pack(">h", 1),
            b"unsigned-short": b"u" + struct.pack(">H", 1),
            b"unsigned-int": b"i" + struct.pack(">I", 1),
            b"small-long": b"l" + struct.pack(">q", 1),
            b"float": b"f" + struct.pack(">f", 0.1),
            b"whole-double": b"d" + struct.pack(">d", 1.0),
            b"negative-zero": b"d" + struct.pack(">d", -0.0),
            b"latin-1": sized(b"S", b"caf\xe9"),
            b"mixed": sized(b"A", b"d" + struct.pack(">d", 2.0) + b"l" + struct.pack(">q", -(2**63))),
        }
        table = b"".join(short(name) + value for name, value in entries.items())
        # Headers, a correlation id that is not UTF-8, and a timestamp beyond 2^53.
        return [struct.pack(">H", 0x2440), sized(b"", table), short(b"\xff\xfe"), struct.pack(">Q", 2**53 + 1)]


def awkward(user):
    headers = {
        "id": 9007199254740993,
        "when": datetime.datetime(2024, 2, 29, 12, 0, 0),
        "price": decimal.Decimal("11.11"),
        "bytes": b"\x00\xff",
        "nothing": None,
        "yes": True,
        "Größe": "✓",
        "nested": {"list": [1, "two", {"deep": 9007199254740993}], "!": "long", "value": 1},
        "routing_key": "its own",
        "__proto__": "only a header",
        "7": "a name that JavaScript would move to the front",
    }
    full = pika.BasicProperties(
        content_type="application/x-test", content_encoding="identity", headers=headers, delivery_mode=2,
        priority=3, correlation_id="c", reply_to="r", expiration="600000", message_id="m",
        timestamp=1700000000, type="t", user_id=user, app_id="a", cluster_id="k",
    )
    return [
        (b'{ "id": 9007199254740993,\n "total": 1.0, "s": "\\u00e9" }', full),
        (b"\xff\x00\xce not text", Verbatim()),
        (b"", pika.BasicProperties()),
        (b"\xef\xbb\xbf{}", pika.BasicProperties(headers={}, delivery_mode=1)),
        (bytes(range(256)) * 1200, pika.BasicProperties(headers={"long": "x" * 100000})),
    ]


def keeping_wire(decode):
    def decode_and_keep(self, encoded, offset=0):
        self.wire = encoded[offset:]
        return decode(self, encoded, offset)

    return decode_and_keep


def main(request):
    pika.BasicProperties.decode = keeping_wire(pika.BasicProperties.decode)
    parameters = pika.URLParameters(request["url"])
    with pika.BlockingConnection(parameters) as connection:
        channel = connection.channel()
        if "publish" in request:
            channel.confirm_delivery()
            messages = awkward(parameters.credentials.username)
            for body, properties in messages:
                channel.basic_publish(request["publish"], "some.key", body, properties)
            return len(messages)
        deliveries = channel.consume(request["read"], auto_ack=True, inactivity_timeout=60)
        return [
            {
                "key": method.routing_key,
                "body": body.hex(),
                "wire": properties.wire.hex(),
                "headers": {name: repr(value) for name, value in (properties.headers or {}).items()},
            }
            for method, properties, body in itertools.islice(deliveries, request["count"])
        ]


print(json.dumps(main(json.load(sys.stdin))))
