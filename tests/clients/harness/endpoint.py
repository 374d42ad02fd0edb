"""An application's endpoint for webhooks, on loopback."""

import threading
from http.server import BaseHTTPRequestHandler

from .loopback import LoopbackServer


class Endpoint(LoopbackServer):
    """Keeps the body and headers of each call that it has answered. While `is_open` is clear, it keeps callers waiting,
    and then refuses them."""

    def __init__(self):
        self.calls, self.stalled, self.is_open = [], 0, threading.Event()
        self.is_open.set()
        endpoint = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers["content-length"]))
                if not endpoint.is_open.is_set():
                    endpoint.stalled += 1
                    endpoint.is_open.wait()
                    return
                endpoint.calls.append((body, dict(self.headers)))
                self.send_response_only(204)
                self.end_headers()

        super().__init__(Handler)
        self.url += "/hooks"

    def __exit__(self, *_):
        self.is_open.set()
        super().__exit__()
