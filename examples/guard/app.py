"""An application that guards its own route, `POST /machines/{id}/reboot`, with Tenantry's check."""

import argparse
import json
from dataclasses import dataclass
from http import HTTPStatus
from http.client import HTTPException
from urllib.error import HTTPError
from urllib.request import Request, urlopen
from wsgiref.simple_server import make_server
from wsgiref.types import StartResponse, WSGIEnvironment

# The application's own data: the account that owns each machine. The caller must not choose the account, since anyone
# can be the manager of one.
OWNERS = {"7": "acme", "8": "globex"}


class Refused(Exception):
    def __init__(self, status: HTTPStatus, reason: str) -> None:
        super().__init__(reason)
        self.status = status


@dataclass(frozen=True)
class App:
    tenantry: str

    def require(self, environ: WSGIEnvironment, account: str, action: str, resource: str) -> None:
        """Asks with the caller's own credential, so the application holds no secret. Only a clear yes returns."""
        # Left out, `sourceip` would be this server's address.
        question = {"action": action, "resource": resource, "conditions": {"sourceip": environ["REMOTE_ADDR"]}}
        headers = {"Authorization": environ.get("HTTP_AUTHORIZATION", ""), "Content-Type": "application/json"}
        request = Request(f"{self.tenantry}/api/v1/accounts/{account}/check", json.dumps(question).encode(), headers)
        try:
            with urlopen(request, timeout=5) as reply:
                answer = json.load(reply)
        except (OSError, HTTPException, ValueError) as error:
            if isinstance(error, HTTPError) and error.code in (401, 403, 404):
                raise Refused(HTTPStatus(error.code), HTTPStatus(error.code).phrase) from error
            raise Refused(HTTPStatus.SERVICE_UNAVAILABLE, "permissions cannot be checked now") from error
        if not answer["allowed"]:
            raise Refused(HTTPStatus.FORBIDDEN, answer["reason"])

    def handle(self, environ: WSGIEnvironment) -> str:
        match environ["REQUEST_METHOD"], environ["PATH_INFO"].split("/"):
            case "POST", ["", "machines", machine, "reboot"] if machine in OWNERS:
                self.require(environ, OWNERS[machine], "rebootMachine", f"/machines/{machine}")
                return f"machine {machine} is rebooting"
        raise Refused(HTTPStatus.NOT_FOUND, HTTPStatus.NOT_FOUND.phrase)

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> list[bytes]:
        try:
            status, text = HTTPStatus.OK, self.handle(environ)
        except Refused as refusal:
            status, text = refusal.status, str(refusal)
        start_response(f"{status.value} {status.phrase}", [("Content-Type", "text/plain; charset=utf-8")])
        return [f"{text}\n".encode()]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tenantry", default="http://127.0.0.1:3000", metavar="URL")
    parser.add_argument("--port", default=4000, type=int)
    options = parser.parse_args()
    with make_server("127.0.0.1", options.port, App(options.tenantry)) as server:
        print(f"Serving at http://127.0.0.1:{server.server_port}", flush=True)
        server.serve_forever()
