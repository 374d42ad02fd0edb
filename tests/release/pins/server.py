"""The release's `tenantry serve`, on a data folder."""

import email
import email.policy
import http.client
import json
import re
import socket
import sqlite3
import subprocess
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

PUBLIC_URL = "https://accounts.test"


@dataclass(frozen=True)
class Call:
    method: str
    path: str
    who: str
    """A name for the headers that it is sent with."""
    body: Any = None
    status: int | None = None
    """By default, any success."""


@dataclass
class Server:
    folder: Path
    port: int
    people: dict[str, dict[str, str]] = field(default_factory=dict)
    link: str = ""
    """The last reply's `Link` header."""

    def send(self, call: Call) -> dict[str, Any]:
        body = call.body if isinstance(call.body, str | None) else json.dumps(call.body)
        with closing(http.client.HTTPConnection("127.0.0.1", self.port)) as connection:
            connection.request(call.method, call.path, body, self.people.get(call.who, {}))
            reply = connection.getresponse()
            text = reply.read().decode()
        if (reply.status != call.status) if call.status else (reply.status >= 400):
            raise RuntimeError(f"{call} was answered {reply.status}: {text[:400]}")
        self.link = reply.getheader("link", "")
        headers = {name.lower(): None for name, _ in reply.getheaders() if name not in ("date", "content-length")}
        is_json = text and "json" in reply.getheader("content-type", "")
        return {"status": reply.status, "headers": headers, "body": json.loads(text) if is_json else None}

    def sql(self, statement: str) -> list[Any]:
        with closing(sqlite3.connect(self.folder / "table.sqlite", timeout=60, isolation_level=None)) as table:
            return table.execute(statement).fetchall()

    def waiting(self) -> list[Any]:
        return [json.loads(it) for (it,) in self.sql("SELECT item_json FROM tenantry WHERE pk IN ('S:JOB', 'S:MAIL')")]

    def settle(self) -> None:
        deadline = time.monotonic() + 120
        while self.waiting():
            if time.monotonic() > deadline:
                raise RuntimeError(f"still waiting: {self.waiting()}")
            time.sleep(0.2)

    def mail(self) -> dict[str, tuple[str, str | None]]:
        """Each sent message's address and link, by its id, oldest first."""
        sent = {}
        for file in sorted(self.folder.glob("mail/*.eml"), key=lambda it: it.stat().st_mtime_ns):
            message = email.message_from_bytes(file.read_bytes(), policy=email.policy.default)
            text = next(part.get_content() for part in message.walk() if part.get_content_type() == "text/plain")
            link = re.search(r"https://\S+token=\S+", text)
            sent[file.stem] = (str(message["to"]), link[0] if link else None)
        return sent

    def token_for(self, address: str) -> str:
        self.settle()
        return [link for to, link in self.mail().values() if to == address and link][-1].partition("token=")[2]


@contextmanager
def serve(binary: Path, folder: Path) -> Iterator[Server]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    variables = {"TENANTRY_PUBLIC_URL": PUBLIC_URL, "AWS_EC2_METADATA_DISABLED": "true"}
    log = folder.with_suffix(".log")
    with log.open("w") as output:
        process = subprocess.Popen(
            [binary, "serve", "--data", folder, "--listen", f"127.0.0.1:{port}"], env=variables, stdout=output
        )
    try:
        while "is serving" not in log.read_text():
            if process.poll() is not None:
                raise RuntimeError("`tenantry serve` did not start")
            time.sleep(0.1)
        yield Server(folder, port)
    finally:
        process.terminate()
        process.wait()
