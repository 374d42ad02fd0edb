"""The native API, for setting a scene and for seeing what another client has done."""

import requests

from .processes import PATIENCE_SECONDS

PASSWORD = "correct horse battery"


class Api:
    def __init__(self, url, token=None):
        self.url, self.token = url, token

    def request(self, method, path, body=None):
        headers = {"Authorization": f"Bearer {self.token}"} if self.token else {}
        url = path if path.startswith(self.url) else f"{self.url}/api/v1{path}"
        return requests.request(method, url, json=body, headers=headers, timeout=PATIENCE_SECONDS)

    def status(self, method, path, body=None):
        return self.request(method, path, body).status_code

    def call(self, method, path, body=None):
        """The reply to a request that must succeed."""
        reply = self.request(method, path, body)
        assert reply.ok, f"{method} {path}: {reply.text}"
        return reply.json() if reply.content else None

    def get(self, path):
        return self.call("GET", path)

    def post(self, path, **body):
        return self.call("POST", path, body)

    def patch(self, path, **body):
        return self.call("PATCH", path, body)

    def rows(self, path):
        """Every page of a list."""
        rows = []
        while path:
            reply = self.request("GET", path)
            assert reply.ok, reply.text
            rows += reply.json()
            path = reply.links.get("next", {}).get("url")
        return rows

    def column(self, path, field):
        return [row[field] for row in self.rows(path)]

    def sign_in(self, email, password=PASSWORD):
        return Api(self.url, Api(self.url).post("/sessions", email=email, password=password)["token"])

    def tenant(self, login):
        """Makes a child account, and gives a client that holds the account's own key."""
        self.post("/accounts", name=login.title(), login=login, parent_id=self.get("/accounts/my")["id"])
        return Api(self.url, self.post(f"/accounts/{login}/keys", kind="api", name="tests")["secret"])
