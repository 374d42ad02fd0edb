"""The `tenantry` command."""

import json
import re

from .api import Api
from .processes import BINARIES, Daemon, run

COMMAND = BINARIES / "tenantry"


def tenantry(*arguments, **options):
    return run(COMMAND, *arguments, **options)


def bootstrap(endpoint, table):
    """Founds a deployment on a server, and gives its credentials."""
    founded = tenantry("bootstrap", "--dynamodb-endpoint", endpoint, "--table", table, "--email", "root@example.com")
    return json.loads(founded.stdout)


class Server(Daemon):
    """`tenantry serve`, ready for requests. Keyword arguments are settings, less their prefix."""

    def __init__(self, data, *flags, port=0, **settings):
        env = {f"TENANTRY_{name.upper()}": value for name, value in settings.items()}
        super().__init__(COMMAND, "serve", "--listen", f"127.0.0.1:{port}", "--data", data, *flags, env=env)
        self.data = data
        self.url = self.says(r"Tenantry is serving at (\S+)\n")

    @property
    def credentials(self):
        return json.loads((self.data / "credentials.json").read_text())

    @property
    def master(self):
        return Api(self.url, self.credentials["api_key"])

    @property
    def exposed_table(self):
        return self.says(r"is open to all at (\S+)\n")


def verify(url, key, *flags, status=0):
    """Runs `tenantry verify`, and gives each check's mark and text."""
    report = tenantry("verify", "--url", url, *flags, env={"TENANTRY_API_KEY": key}, status=status, timeout=400).stdout
    lines = re.findall(r"^(ok|warn|skip|FAIL) +(\S+(?: \S+)?)  +(.*(?:\n .*)*)", report, re.MULTILINE)
    return {check: (mark, text) for mark, check, text in lines}


def exceptions(report):
    """The checks that did not simply pass."""
    assert report["clean-up"][0] == "ok"
    return {check: mark for check, (mark, _) in report.items() if mark != "ok"}
