"""Checks a second through `tenantry serve`, taking turns with the first release."""

import selectors
import socket
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from itertools import cycle

from .build import RELEASE, binary, released_binary
from .instance import Call
from .report import Row, interleaved
from .served import Client, Server, serve
from .tenant import make_tenant

MEMBERS, CONNECTIONS = 99, 16
ROUNDS, SECONDS = 7, 3


def encoded(call: Call) -> bytes:
    headers = {"host": "127.0.0.1", **call.headers(), "content-length": str(len(call.text()))}
    lines = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
    return f"{call.method} {call.path} HTTP/1.1\r\n{lines}\r\n{call.text()}".encode()


def checks(server: Server) -> list[bytes]:
    """Each member's, about themselves. They are in one group with three roles."""
    with closing(Client(server.port)) as client:
        tenant, calls = make_tenant(client.ask, server.key, server.master, "acme"), []
        logins = [f"member{number}" for number in range(MEMBERS)]
        for login in logins:
            client.ask(tenant.as_manager("users", "POST", "/users", {"email": f"{login}@example.com"}))
            made = client.ask(tenant.as_manager("users", "POST", f"/users/{login}/keys", {"name": "own"}))
            calls.append(replace(tenant.check(), token=made["secret"]))
        client.ask(tenant.as_manager("groups", "PATCH", "/groups/staff", {"members": logins}))
    return [encoded(call) for call in calls]


def rate(server: Server, requests: list[bytes]) -> float:
    """On bare sockets, since the client shares the cores with the server. A reply is one flat JSON object."""
    with ExitStack() as stack:
        selector, upcoming = stack.enter_context(selectors.DefaultSelector()), cycle(requests)
        started, answered = time.monotonic(), 0
        for _ in range(CONNECTIONS):
            connection = stack.enter_context(socket.create_connection(("127.0.0.1", server.port)))
            selector.register(connection, selectors.EVENT_READ, connection)
            connection.sendall(next(upcoming))
        while (elapsed := time.monotonic() - started) < SECONDS:
            for ready, _ in selector.select(SECONDS):
                reply = ready.data.recv(4096)
                while not reply.endswith(b"}") and (more := ready.data.recv(4096)):
                    reply += more
                if b'"allowed":true' not in reply:
                    raise RuntimeError(f"a check that should be allowed was answered {reply!r}")
                answered += 1
                ready.data.sendall(next(upcoming))
        return answered / elapsed


def measure() -> Iterator[Row]:
    with serve(released_binary()) as old, serve(binary("tenantry")) as new:
        rates = interleaved(ROUNDS, {server: partial(rate, server, checks(server)) for server in (old, new)})
    ratio = rates[new] / rates[old]
    yield Row(RELEASE, f"{rates[old]:,.0f} checks a second")
    yield Row("this build", f"{rates[new]:,.0f} checks a second, {ratio:.2f} x", "3 x", ratio >= 3)
