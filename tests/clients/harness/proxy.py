"""A reverse proxy from one port of loopback to another, which may change what passes."""

from dataclasses import dataclass
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler
from urllib.parse import urlsplit

from .loopback import LoopbackServer
from .processes import PATIENCE_SECONDS


@dataclass
class Message:
    # A request's path, or a reply's status.
    head: str | int
    headers: dict[str, str]
    body: bytes
    method: str = ""


def read_headers(pairs):
    return {name.lower(): value for name, value in pairs if name.lower() not in ("connection", "transfer-encoding")}


class Proxy(LoopbackServer):
    """`tamper(request, send)` gives the reply, where `send(request)` gives that of `upstream`."""

    def __init__(self, upstream, tamper):
        port = urlsplit(upstream).port

        def send(request):
            connection = HTTPConnection("127.0.0.1", port, timeout=PATIENCE_SECONDS)
            headers = request.headers | {"content-length": str(len(request.body))}
            connection.request(request.method, request.head, request.body, headers)
            with connection.getresponse() as reply:
                message = Message(reply.status, read_headers(reply.getheaders()), reply.read())
            connection.close()
            return message

        class Handler(BaseHTTPRequestHandler):
            def relay(self):
                body = self.rfile.read(int(self.headers.get("content-length", 0)))
                reply = tamper(Message(self.path, read_headers(self.headers.items()), body, self.command), send)
                self.send_response_only(reply.head)
                for name, value in (reply.headers | {"content-length": str(len(reply.body))}).items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(reply.body)

            do_GET = do_POST = do_PUT = do_PATCH = do_DELETE = do_OPTIONS = relay

        super().__init__(Handler)
