"""A new table with its master account, and the built functions pointed at it."""

import json
import secrets
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

from .build import NODE_FLOOR, binary
from .instance import Call, Instance
from .table import NAME, Table

LOOPBACK_ONLY = {
    "AWS_ACCESS_KEY_ID": "bench",
    "AWS_SECRET_ACCESS_KEY": "bench",
    "AWS_REGION": "us-east-1",
    "AWS_EC2_METADATA_DISABLED": "true",
}


class Deployment:
    def __init__(self, stack: ExitStack) -> None:
        self.folder = Path(stack.enter_context(TemporaryDirectory()))
        self.table = stack.enter_context(Table(self.folder))
        self._stack = stack
        self._log = stack.enter_context((self.folder / "functions.log").open("ab"))
        self._warm: dict[tuple[str, str], Instance] = {}
        self.variables = {
            **LOOPBACK_ONLY,
            "AWS_LAMBDA_FUNCTION_NAME": "bench",
            "AWS_LAMBDA_FUNCTION_MEMORY_SIZE": "128",
            "AWS_LAMBDA_FUNCTION_VERSION": "1",
            "TENANTRY_TABLE": NAME,
            "TENANTRY_SECRET": secrets.token_hex(32),
            "TENANTRY_PUBLIC_URL": "https://tenantry.invalid",
            "TENANTRY_ALLOW_LOOPBACK_URLS": "true",
            "TENANTRY_MAIL_TRANSPORT": "file",
            "TENANTRY_MAIL_DIR": str(self.folder / "mail"),
            "TENANTRY_MAIL_FROM": "accounts@example.com",
        }
        options = ["--table", NAME, "--email", "admin@example.com", "--dynamodb-endpoint", self.table.near]
        founded = json.loads(subprocess.check_output([binary("tenantry"), "bootstrap", *options], env=LOOPBACK_ONLY))
        self.master: str = founded["account_id"]
        self.key: str = founded["api_key"]

    def start(
        self,
        function: str,
        endpoint: str | None = None,
        more: dict[str, str] | None = None,
        log: IO[bytes] | None = None,
    ) -> Instance:
        """A cold instance of a function, `floor` or `node-floor`. The caller closes it.

        `more` is further variables, in place of the one that makes it accept the table's certificate.
        """
        endpoint = endpoint or self.table.near
        variables = {**self.variables, "TENANTRY_DYNAMODB_ENDPOINT": endpoint}
        if more or endpoint == self.table.secure:
            variables |= more or {"SSL_CERT_FILE": str(self.folder / "certificate.pem")}
        command = [str(binary(function))]
        if function == "node-floor":
            command = [shutil.which("node") or "node", str(NODE_FLOOR / "floor.js")]
            if endpoint == self.table.secure:
                variables["NODE_EXTRA_CA_CERTS"] = str(self.folder / "certificate.pem")
        return Instance(command, variables, log or self._log)

    def warm(self, function: str, endpoint: str | None = None) -> Instance:
        """An instance that lasts as long as the deployment."""
        place = (function, endpoint or self.table.near)
        if place not in self._warm:
            self._warm[place] = self._stack.enter_context(self.start(*place))
        return self._warm[place]

    def ask(self, call: Call) -> Any:
        return self.warm(call.function).send(call).json()

    def log_bytes(self) -> int:
        return (self.folder / "functions.log").stat().st_size


@contextmanager
def deploy() -> Iterator[Deployment]:
    with ExitStack() as stack:
        yield Deployment(stack)
