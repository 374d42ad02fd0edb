"""`tenantry serve` on a new data folder, and a client for it."""

import json
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from .deployment import LOOPBACK_ONLY
from .instance import Call


class Client:
    def __init__(self, port: int) -> None:
        self._connection = HTTPConnection("127.0.0.1", port)

    def close(self) -> None:
        self._connection.close()

    def exchange(self, call: Call) -> tuple[int, bytes]:
        self._connection.request(call.method, call.path, call.text().encode(), call.headers())
        response = self._connection.getresponse()
        return response.status, response.read()

    def send(self, call: Call) -> int:
        return self.exchange(call)[0]

    def ask(self, call: Call) -> Any:
        return json.loads(self.exchange(call)[1])


@dataclass(frozen=True)
class Server:
    port: int
    pid: int
    master: str
    key: str


@contextmanager
def serve(binary: Path) -> Iterator[Server]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()))
        log = folder / "serve.log"
        command = [str(binary), "serve", "--listen", f"127.0.0.1:{port}", "--data", str(folder / "data")]
        process = stack.enter_context(
            subprocess.Popen(command, env=LOOPBACK_ONLY, stdout=stack.enter_context(log.open("wb")))
        )
        stack.callback(process.kill)
        while "is serving" not in log.read_text():
            if process.poll() is not None:
                raise RuntimeError(f"tenantry serve exited with {process.returncode}")
            time.sleep(0.05)
        master = json.loads((folder / "data/credentials.json").read_text())
        yield Server(port, process.pid, master["account_id"], master["api_key"])
