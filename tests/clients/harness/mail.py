"""A real SMTP server, and reading what it gets."""

import asyncio
import email.policy
import re
from urllib.parse import parse_qs, urlsplit

from aiosmtpd.controller import Controller

from .processes import free_ports, until


def parse(raw):
    return email.message_from_bytes(raw, policy=email.policy.default)


def link_in(message):
    return re.search(r"http://\S+", message.get_body(["plain"]).get_content())[0]


def token_in(message):
    return parse_qs(urlsplit(link_in(message)).query)["token"][0]


class Mailbox:
    """It has no mailbox `nobody`. While `is_stalled`, it keeps senders waiting, and then does not take the message."""

    def __init__(self):
        self.is_stalled, self.stalled, self.received = False, 0, {}
        [port] = free_ports(1)
        self._server = Controller(self, hostname="127.0.0.1", port=port, server_hostname="localhost", ready_timeout=60)
        self.settings = {"mail_transport": "smtp", "smtp_url": f"smtp://127.0.0.1:{port}"}

    def __enter__(self):
        self._server.start()
        return self

    def __exit__(self, *_):
        self._server.stop()

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("nobody@"):
            return "550 No such mailbox"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.is_stalled:
            self.stalled += 1
            while self.is_stalled:
                await asyncio.sleep(0.05)
            return "451 Try again later"
        for address in envelope.rcpt_tos:
            self.received.setdefault(address, []).append(parse(envelope.content))
        return "250 OK"

    def first_to(self, address):
        return until(lambda: self.received.get(address), f"mail to {address}")[0]
