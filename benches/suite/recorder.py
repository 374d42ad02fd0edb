"""A proxy in front of the table that counts round trips, and capacity units by DynamoDB's rules."""

import json
import math
import threading
import time
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, Self

from .table import NAME, Item, Table, key_of

# Long enough that calls which a function makes together are seen to overlap.
HOLD_SECONDS = 0.03


@dataclass(frozen=True)
class Exchange:
    start: float
    end: float
    read_units: float
    write_units: int
    written: list[Item]
    operation: str
    request: bytes


@dataclass(frozen=True)
class Usage:
    round_trips: int
    read_units: float
    write_units: int
    written: list[Item]
    exchanges: list[Exchange]


def value_size(value: dict[str, Any]) -> int:
    [(kind, inner)] = value.items()
    match kind:
        case "S":
            return len(inner.encode())
        case "N":
            return math.ceil(len(inner) / 2) + 1
        case "L":
            return 3 + sum(1 + value_size(element) for element in inner)
        case "M":
            return 3 + len(inner) + size(inner)
        case "BOOL" | "NULL":
            return 1
    raise ValueError(f"no size is known for the type {kind}")


def size(item: Item) -> int:
    return sum(len(name.encode()) + value_size(value) for name, value in item.items())


def blocks(length: int, block: int) -> int:
    return max(1, math.ceil(length / block))


def read_units(operation: str, request: Any, reply: Any) -> float:
    """A key that has no item costs a unit too."""
    if operation == "TransactGetItems":
        return sum(2 * blocks(size((entry or {}).get("Item", {})), 4096) for entry in reply["Responses"])
    if operation == "BatchGetItem":
        asked, found = request["RequestItems"][NAME], reply["Responses"].get(NAME, [])
        units = sum(blocks(size(item), 4096) for item in found) + len(asked["Keys"]) - len(found)
    elif operation == "Query":
        asked, units = request, blocks(sum(map(size, reply.get("Items", []))), 4096)
    else:
        return 0
    return units if asked.get("ConsistentRead") else units / 2


def index_writes(before: Item, after: Item) -> int:
    """Both indexes hold only keys, so a write costs them something only when it changes one."""
    old, new = before.get("lineage_key"), after.get("lineage_key")
    return 0 if old == new else 2 * (bool(old) + bool(new))


def touched_keys(operation: str, request: Any) -> list[Item]:
    if operation == "TransactWriteItems":
        actions = [action for entry in request["TransactItems"] for action in entry.values()]
    else:
        actions = [request] if operation in ("PutItem", "UpdateItem", "DeleteItem") else []
    return [action.get("Key") or key_of(action["Item"]) for action in actions]


class Recorder:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._exchanges: list[Exchange] = []
        forward = self._forward

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self) -> None:
                request = self.rfile.read(int(self.headers["content-length"]))
                status, reply = forward(self.headers["x-amz-target"].rpartition(".")[2], request)
                self.send_response_only(status)
                self.send_header("content-length", str(len(reply)))
                self.end_headers()
                self.wfile.write(reply)

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._server.shutdown()
        self._server.server_close()

    def take(self) -> Usage:
        """What was used since the last time. Round trips are the longest chain of calls that waited for another."""
        exchanges, self._exchanges = self._exchanges, []
        trips, busy_until = 0, 0.0
        for exchange in sorted(exchanges, key=lambda exchange: exchange.end):
            if exchange.start >= busy_until:
                trips, busy_until = trips + 1, exchange.end
        return Usage(
            trips,
            sum(exchange.read_units for exchange in exchanges),
            sum(exchange.write_units for exchange in exchanges),
            [item for exchange in exchanges for item in exchange.written],
            exchanges,
        )

    def _forward(self, operation: str, body: bytes) -> tuple[int, bytes]:
        start, request = time.perf_counter(), json.loads(body)
        keys = touched_keys(operation, request)
        before = [self._table.get(key) for key in keys]
        status, reply = self._table.post(operation, body)
        changes = [(old, self._table.get(key)) for old, key in zip(before, keys, strict=True)]
        # A transaction pays double, for its condition checks too.
        factor = 2 if operation == "TransactWriteItems" else 1
        writes = sum(factor * blocks(max(size(old), size(new)), 1024) + index_writes(old, new) for old, new in changes)
        reads = read_units(operation, request, json.loads(reply))
        time.sleep(HOLD_SECONDS)
        created = [new for old, new in changes if new and not old]
        self._exchanges.append(Exchange(start, time.perf_counter(), reads, writes, created, operation, body))
        return status, reply
