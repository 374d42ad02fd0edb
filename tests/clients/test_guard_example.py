"""examples/guard, against a real Tenantry."""

import sys

import pytest
import requests

from harness.api import PASSWORD
from harness.processes import ROOT, Daemon

ROLE = "/accounts/my/roles/operators"


@pytest.fixture
def acme(server):
    acme = server.master.tenant("acme")
    acme.post("/accounts/my/users", email="ann@example.com", password=PASSWORD)
    acme.post("/accounts/my/roles", name="operators", policy=["can rebootMachine"])
    acme.post("/accounts/my/groups", name="ops", members=["ann"], roles=["operators"])
    return acme


@pytest.fixture
def ann(acme):
    return acme.sign_in("ann@example.com")


@pytest.fixture
def reboot(server):
    with Daemon(sys.executable, ROOT / "examples/guard/app.py", "--tenantry", server.url, "--port", "0") as app:
        url = app.says(r"Serving at (\S+)\n")

        def reboot(machine, caller):
            headers = {"Authorization": f"Bearer {caller.token}"} if caller else {}
            reply = requests.post(f"{url}/machines/{machine}/reboot", headers=headers)
            return reply.status_code, reply.text.strip()

        yield reboot


def test_the_route_follows_each_change_of_the_rule(acme, ann, reboot):
    assert reboot(7, ann) == (200, "machine 7 is rebooting")
    acme.patch(ROLE, policy=["can rebootMachine /machines/9"])
    assert reboot(7, ann) == (403, "no rule allows this")
    acme.patch(ROLE, policy=["can rebootMachine /machines/7 if sourceip = 127.0.0.0/8"])
    assert reboot(7, ann)[0] == 200


def test_no_credential_or_an_ended_one_is_401(ann, reboot):
    ann.call("DELETE", "/sessions/current")
    assert reboot(7, ann)[0] == reboot(7, None)[0] == 401


def test_another_tenants_machine_is_answered_like_one_that_does_not_exist(server, ann, reboot):
    globex = server.master.tenant("globex")
    assert reboot(8, globex)[0] == 200
    assert reboot(8, ann) == reboot(7, globex) == reboot(99, ann) == (404, "Not Found")


def test_nothing_is_allowed_while_tenantry_is_down(server, ann, reboot):
    server.stop()
    assert reboot(7, ann)[0] == 503
