"""One connection to the broker, used by one thread, and the loop that renews it."""

import secrets
import socket
import ssl
import threading
import time
from collections.abc import Callable
from contextlib import closing
from typing import Any

from paho.mqtt.client import Client, MQTTMessage, MQTTv5
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from fhrmon.errors import describe
from fhrmon.ward.broker import Broker
from fhrmon.ward.messages import EXPIRY_S, Message

KEEPALIVE_S = 3
"""A broker that hangs is given up after at most twice this."""
CONNECT_S = 2.0
RETRY_S = 0.5
RETRY_REFUSED_S = 3.0
_PUMP_S = 0.05
_BAD_LOGIN = ("Not authorized", "Bad user name or password")


class Lost(Exception):
    """The broker cannot be used. The text says why, and reads on from an alarm's title."""


class Refused(Lost):
    """Trying again will not help until somebody mends the set-up."""


class Connection:
    """Nothing outlives it, so no message waits through an outage to arrive as news."""

    def __init__(self, broker: Broker, take: Callable[[Message], None]) -> None:
        self.unconfirmed: dict[int, float] = {}
        """When each message was sent that the broker has not yet confirmed."""
        self.has_delivered = False
        self.is_subscribing = False
        self._broker = broker
        self._take = take
        self._failure: Lost | None = None
        # With one fixed name, two beds of that name would throw each other out unnoticed.
        name = f"fhrmon{secrets.token_hex(8)}"
        self._client = client = Client(CallbackAPIVersion.VERSION2, name, protocol=MQTTv5)
        client.connect_timeout = CONNECT_S
        client.on_connect, client.on_publish = self._connected, self._confirmed
        client.on_message, client.on_subscribe = self._received, self._subscribed
        if broker.password:
            client.username_pw_set(broker.user, broker.password)
        if broker.tls:
            client.tls_set_context(broker.tls)

    def open(self, topic: str) -> None:
        """Log in and subscribe. Raises `Lost`."""
        broker = self._broker
        try:
            self._client.connect(broker.host, broker.port, KEEPALIVE_S)
        except ssl.SSLCertVerificationError as error:
            raise Refused(
                f"the certificate of {broker} is not trusted ({error.verify_message.rstrip('.')}); "
                "check the address and --ward-ca"
            ) from None
        except OSError as error:
            raise Lost(
                f"cannot reach {broker} ({error.strerror or 'no answer'}); "
                "check the network and the broker"
            ) from None
        if isinstance(line := self._client.socket(), socket.socket):
            line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while not self._client.is_connected():
            self.pump()
        self.subscribe(topic)

    def subscribe(self, topic: str) -> None:
        """Ask for a topic's messages, the retained ones first."""
        self.is_subscribing = True
        self._client.subscribe(topic)

    def pump(self) -> None:
        """Send and receive for a moment. Raises `Lost`."""
        failed = self._client.loop(_PUMP_S)
        if self._failure:
            raise self._failure
        if failed:
            raise Lost(f"{self._broker} does not answer; check the network and the broker")

    def publish(self, message: Message) -> None:
        """Send a message, which stays in `unconfirmed` until the broker has it."""
        properties = Properties(PacketTypes.PUBLISH)
        properties.MessageExpiryInterval = EXPIRY_S
        sent = self._client.publish(message.topic, message.payload, 1, message.retained, properties)
        self.unconfirmed[sent.mid] = time.monotonic()

    def close(self) -> None:
        """Leave, without waiting for the broker."""
        self._client.disconnect()
        if line := self._client.socket():
            line.close()

    def _connected(self, _: Client, __: Any, ___: Any, reason: ReasonCode, ____: Any) -> None:
        if str(reason) in _BAD_LOGIN:
            self._failure = Refused(
                f"{self._broker} refused the user {self._broker.user}; check the name and password"
            )
        elif reason.is_failure:
            self._failure = Lost(f"{self._broker} turned the connection down ({reason})")

    def _subscribed(self, _: Client, __: Any, ___: int, reasons: list[Any], ____: Any) -> None:
        self.is_subscribing = False
        for reason in reasons:
            self._check_access(reason, "read")

    def _confirmed(self, _: Client, __: Any, number: int, reason: ReasonCode, ___: Any) -> None:
        self.unconfirmed.pop(number, None)
        self.has_delivered = True
        self._check_access(reason, "write")

    def _check_access(self, reason: ReasonCode, verb: str) -> None:
        if reason.is_failure:
            self._failure = Refused(
                f"{self._broker} does not let the user {self._broker.user} {verb} here ({reason}); "
                "check the name and the broker's access list"
            )

    def _received(self, _: Client, __: Any, message: MQTTMessage) -> None:
        self._take(Message(message.topic, bytes(message.payload), message.retain))


def keep_connected(
    broker: Broker,
    topic: str,
    take: Callable[[Message], None],
    work: Callable[[Connection], None],
    on_lost: Callable[[Lost], None],
    closing_down: threading.Event,
) -> None:
    """Hand `work` one connection after another, until it returns or the event is set."""
    while not closing_down.is_set():
        try:
            with closing(Connection(broker, take)) as connection:
                connection.open(topic)
                return work(connection)
        except Exception as error:  # Even after a bug, the user is told and the link comes back.
            on_lost(error if isinstance(error, Lost) else Lost(describe(error).rstrip(".")))
            closing_down.wait(RETRY_REFUSED_S if isinstance(error, Refused) else RETRY_S)
