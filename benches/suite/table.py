"""The in-memory table of `benches/table`, and direct access to its items."""

import json
import subprocess
from collections.abc import Iterable
from http.client import HTTPConnection
from itertools import islice
from pathlib import Path
from typing import Any, Self

from .build import binary

NAME = "tenantry"
Item = dict[str, Any]


def key(pk: str, sk: str) -> Item:
    return {"pk": {"S": pk}, "sk": {"S": sk}}


def key_of(item: Item) -> Item:
    return {"pk": item["pk"], "sk": item["sk"]}


def make_certificate(folder: Path) -> None:
    """An RSA certificate for loopback, which is its own root."""
    command = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=table -keyout key.pem -out certificate.pem"
    extensions = ["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"]
    subprocess.run([*command.split(), *extensions], cwd=folder, check=True, capture_output=True)


class Table:
    def __init__(self, folder: Path) -> None:
        make_certificate(folder)
        command = [binary("table"), folder / "certificate.pem", folder / "key.pem"]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self._process.stdout
        ports = json.loads(self._process.stdout.readline())
        self.port: int = ports["near"]
        self.near = f"http://127.0.0.1:{ports['near']}"
        self.far = f"http://127.0.0.1:{ports['far']}"
        self.secure = f"https://127.0.0.1:{ports['secure']}"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.communicate()

    def post(self, operation: str, body: bytes) -> tuple[int, bytes]:
        connection = HTTPConnection("127.0.0.1", self.port)
        try:
            connection.request("POST", "/", body, {"x-amz-target": f"DynamoDB_20120810.{operation}"})
            response = connection.getresponse()
            return response.status, response.read()
        finally:
            connection.close()

    def call(self, operation: str, request: str | dict[str, Any]) -> Any:
        text = request if isinstance(request, str) else json.dumps({"TableName": NAME, **request})
        status, body = self.post(operation, text.encode())
        if status != 200:
            raise RuntimeError(f"{operation} was answered {status}: {body!r}")
        return json.loads(body)

    def get(self, at: Item) -> Item:
        """The item, or an empty one."""
        item: Item = self.call("GetItem", {"Key": at}).get("Item", {})
        return item

    def partition(self, pk: str) -> list[Item]:
        query = {"KeyConditionExpression": "pk = :pk", "ExpressionAttributeValues": {":pk": {"S": pk}}}
        items: list[Item] = self.call("Query", query)["Items"]
        return items

    def put(self, item: Item) -> None:
        self.call("PutItem", {"Item": item})

    def delete(self, item: Item) -> None:
        self.call("DeleteItem", {"Key": key_of(item)})

    def put_all(self, texts: Iterable[str]) -> None:
        """Writes items that are already JSON."""
        requests = (f'{{"PutRequest":{{"Item":{text}}}}}' for text in texts)
        while batch := ",".join(islice(requests, 25)):
            self.call("BatchWriteItem", f'{{"RequestItems":{{"{NAME}":[{batch}]}}}}')
