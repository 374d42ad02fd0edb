"""`tenantry verify` against `tenantry serve`: as it is, and behind proxies that each break what it should notice."""

import json
import signal

import pytest

from harness.processes import Daemon, free_ports
from harness.proxy import Message, Proxy
from harness.tenantry import COMMAND, Server, exceptions, tenantry, verify

ORIGIN = "https://app.test"


def children(server):
    return server.master.get("/accounts/my/children")


def test_every_check_passes_and_nothing_is_left(tmp_path):
    with Server(tmp_path, cors_origins=ORIGIN) as server:
        report = verify(server.url, server.master.token, "--origin", ORIGIN, "--mail-to", "ann@example.com")
        assert exceptions(report) == {}
        assert len(report) >= 22
        assert len(list((tmp_path / "mail").iterdir())) == 1
        assert children(server) == []
        assert "Accounts: 1. Users: 1." in tenantry("doctor", "--data", tmp_path).stdout


def damaging(request, send):
    if request.method == "DELETE":
        request.body = b""
    request.body = request.body.decode(errors="replace").encode()
    request.headers.pop("date", None)
    if request.head.endswith("/apikeys/") or "/policy/" in request.head:
        return Message(404, {}, b"")
    if request.method == "GET" and request.head.endswith("/descendants"):
        return Message(500, {"x-request-id": "r-1"}, b"")
    return send(request)


def damaging_replies(request, send):
    reply = send(request)
    reply.body = reply.body.decode(errors="replace").encode()
    reply.headers.pop("www-authenticate", None)
    reply.headers.pop("access-control-allow-methods", None)
    if "/invites/" in request.head and reply.head == 200:
        reply.body = json.dumps({"delivery": "failed", "delivery_error": "not verified"}).encode()
    if request.head.endswith("-d/descendants"):
        reply.body = b"[]"
    return reply


@pytest.mark.parametrize(
    ("tamper", "origin", "failures"),
    [
        (
            damaging,
            "https://other.test",
            {
                "route order": "did not reach `roles`",
                "final slashes": "did not reach",
                "account-tree": "answered 500 (request r-1)",
                "headers": "a signed request was refused",
                "DELETE bodies": "?email=",
                "binary bodies": "import only UTF-8",
                "CORS": "Put the origin in CorsOrigins",
                "stream": "answered 500",
            },
        ),
        (
            damaging_replies,
            ORIGIN,
            {
                "headers": "without WWW-Authenticate",
                "binary bodies": "a compressed reply came damaged",
                "CORS": "access-control-allow-methods lacks PATCH",
                "stream": "the worker did not finish a move",
                "mail": "not verified",
            },
        ),
    ],
)
def test_each_fault_fails_its_own_check_and_nothing_is_left(tmp_path, tamper, origin, failures):
    with Server(tmp_path, cors_origins=ORIGIN) as server, Proxy(server.url, tamper) as proxy:
        report = verify(proxy.url, server.master.token, "--origin", origin, "--mail-to", "ann@example.com", status=1)
        assert exceptions(report) == dict.fromkeys(failures, "FAIL") | {"links": "warn"}
        for check, text in failures.items():
            assert text in report[check][1]
        assert children(server) == []


def test_ctrl_c_removes_the_scratch_account(server):
    with Daemon(COMMAND, "verify", "--url", server.url, env={"TENANTRY_API_KEY": server.master.token}) as running:
        running.says(r"(ok +account-tree)")
        assert running.stop(signal.SIGINT) == 1
        assert "stopped before the last check" in running.output
    assert children(server) == []


def test_it_says_why_it_cannot_begin(server):
    def refusal(url, key):
        return tenantry("verify", "--url", url, env={"TENANTRY_API_KEY": key}, status=1).stderr

    assert "set TENANTRY_API_KEY" in refusal(server.url, "")
    assert "not this deployment's" in refusal(server.url, "tnt_wrong")
    assert "with no path" in refusal(f"{server.url}/console", server.master.token)
    assert "cannot reach" in refusal(f"http://127.0.0.1:{free_ports(1)[0]}", server.master.token)
    assert "not a manager's of the master" in refusal(server.url, server.master.tenant("acme").token)
    assert [child["login"] for child in children(server)] == ["acme"]
