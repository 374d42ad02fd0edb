"""One function's process, under a stand-in for Lambda's runtime API."""

import base64
import gzip
import json
import selectors
import socket
import subprocess
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from io import BufferedReader
from pathlib import Path
from typing import IO, Any, Self

TIMEOUT_SECONDS = 900


@dataclass(frozen=True)
class Call:
    """An HTTP request, and the function that the template routes it to."""

    function: str
    method: str
    path: str
    token: str
    body: object = None
    cookie: str = ""

    def headers(self) -> dict[str, str]:
        credential = {"cookie": f"token={self.cookie}"} if self.cookie else {"authorization": f"Bearer {self.token}"}
        return {**credential, "content-type": "application/json", "accept-encoding": "gzip"}

    def text(self) -> str:
        return (
            self.body
            if isinstance(self.body, str)
            else ""
            if self.body is None
            else json.dumps(self.body, ensure_ascii=False)
        )

    def event(self) -> bytes:
        path, _, query = self.path.partition("?")
        http = {"method": self.method, "path": path, "protocol": "HTTP/1.1", "sourceIp": "192.0.2.1"}
        event = {
            "version": "2.0",
            "routeKey": "$default",
            "rawPath": path,
            "rawQueryString": query,
            "headers": {"host": "tenantry.invalid", **self.headers()},
            "requestContext": {"requestId": "bench", "stage": "$default", "timeEpoch": 0, "http": http},
            "body": self.text(),
            "isBase64Encoded": False,
        }
        return json.dumps(event).encode()


@dataclass(frozen=True)
class Reply:
    status: int
    headers: dict[str, str]
    body: bytes
    ms: float

    def json(self) -> Any:
        return json.loads(self.body)


def megabytes(pid: int, field: str) -> float:
    """A field of the process's status, like VmHWM, in Lambda's megabytes."""
    line = next(line for line in Path(f"/proc/{pid}/status").read_text().splitlines() if line.startswith(field))
    return int(line.split()[1]) / 1024


class Instance:
    def __init__(self, command: Sequence[str], variables: Mapping[str, str], log: IO[bytes]) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._listener, selectors.EVENT_READ)
        self._connections: dict[int, tuple[socket.socket, BufferedReader]] = {}
        environment = {**variables, "AWS_LAMBDA_RUNTIME_API": f"127.0.0.1:{self._listener.getsockname()[1]}"}
        self.started = time.perf_counter()
        self.answered = self.started
        self.process = subprocess.Popen(command, env=environment, stdout=log, stderr=log)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.process.kill()
        self.process.wait()
        for connection, reader in self._connections.values():
            reader.close()
            connection.close()
        self._selector.close()
        self._listener.close()

    def peak_mb(self) -> float:
        return megabytes(self.process.pid, "VmHWM")

    def cpu_ms(self) -> float:
        threads = Path(f"/proc/{self.process.pid}/task").glob("*/schedstat")
        return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e6

    def invoke(self, event: bytes) -> tuple[Any, float]:
        """The function's answer, and the milliseconds from handing it the event."""
        connection, _, _ = self._receive()
        deadline = int((time.time() + TIMEOUT_SECONDS) * 1000)
        head = (
            f"HTTP/1.1 200 OK\r\nlambda-runtime-aws-request-id: bench\r\nlambda-runtime-deadline-ms: {deadline}\r\n"
            f"lambda-runtime-invoked-function-arn: bench\r\ncontent-length: {len(event)}\r\n\r\n"
        )
        sent = time.perf_counter()
        connection.sendall(head.encode() + event)
        connection, request, answer = self._receive()
        self.answered = time.perf_counter()
        connection.sendall(b"HTTP/1.1 202 Accepted\r\ncontent-length: 0\r\n\r\n")
        if b"/response " not in request:
            raise RuntimeError(f"{self.process.args!r} failed: {answer!r}")
        return json.loads(answer), (self.answered - sent) * 1000

    def attempt(self, call: Call) -> Reply:
        answer, ms = self.invoke(call.event())
        text = answer.get("body") or ""
        body = base64.b64decode(text) if answer.get("isBase64Encoded") else text.encode()
        if answer["headers"].get("content-encoding") == "gzip":
            body = gzip.decompress(body)
        return Reply(answer["statusCode"], answer["headers"], body, ms)

    def send(self, call: Call) -> Reply:
        """Like `attempt`, but a refusal raises, so that none is ever timed as if it were the work."""
        reply = self.attempt(call)
        if reply.status >= 300:
            raise RuntimeError(f"{call.method} {call.path} was answered {reply.status}: {reply.body[:500]!r}")
        return reply

    def _receive(self) -> tuple[socket.socket, bytes, bytes]:
        """The runtime's next request: its connection, first line and body."""
        while self.process.poll() is None:
            for key, _ in self._selector.select(timeout=1):
                if key.fileobj is self._listener:
                    self._accept()
                    continue
                connection, reader = self._connections[key.fd]
                if not (request := reader.readline()):
                    self._selector.unregister(connection)
                    continue
                length = 0
                while header := reader.readline().strip().lower():
                    if header.startswith(b"content-length:"):
                        length = int(header.partition(b":")[2])
                return connection, request, reader.read(length)
        raise RuntimeError(f"{self.process.args!r} exited with {self.process.returncode}")

    def _accept(self) -> None:
        connection, _ = self._listener.accept()
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._connections[connection.fileno()] = (connection, connection.makefile("rb"))
        self._selector.register(connection, selectors.EVENT_READ)
