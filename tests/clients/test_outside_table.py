"""A table on another server than the embedded one: moto's DynamoDB."""

import json
import os
import re
import shutil
import subprocess

import pytest

from harness.api import PASSWORD, Api
from harness.moto import aws_client
from harness.processes import ROOT, free_ports
from harness.tenantry import Server, bootstrap, tenantry

# Between them: claims, counters, both indexes, jobs, the stream, and every API.
API_TESTS = [
    "journey::",
    "joining::invitations::accepting_creates",
    "tenancy::accounts::a_deleted_account",
    "tenancy::accounts::name_login_and_realm",
    "tenancy::accounts::only_a_childless",
    "tenancy::moves::a_move_changes",
    "tenancy::tree::children_come",
]


@pytest.fixture
def outside(moto, tmp_path):
    """The flags that name a table of this test's own."""
    return "--dynamodb-endpoint", moto.url, "--table", tmp_path.name


def items(export):
    return sorted(
        (json.loads(line)["item"] for line in export.splitlines()[1:-1]), key=lambda it: str([it["pk"], it["sk"]])
    )


def fill(server):
    """Gives the account's Kazoo key, which only the same deployment secret shows again."""
    acme = server.master.tenant("acme")
    acme.patch("/accounts/my", settings={"crm": {"tier": 2, "ratio": 0.5, "tags": [], "note": None, "city": "Tromsø"}})
    acme.post("/accounts/my/users", email="ann@example.com", password=PASSWORD)
    acme.post("/accounts/my/roles", name="operators", policy=["can rebootMachine"])
    acme.post("/accounts/my/groups", name="ops", members=["ann"], roles=["operators"])
    acme.post("/accounts/my/invites", email="zoe@example.com")
    server.says(r"Mail to (zoe@example.com)")
    server.wait_for(lambda: acme.column("/accounts/my/invites", "delivery") == ["sent"], "the send to be recorded")
    return kazoo_key(acme)


def kazoo_key(api):
    return api.get(f"{api.url}/v2/accounts/{api.get('/accounts/acme')['id']}/api_key")["data"]["api_key"]


def test_the_api_suite_runs_against_the_server_that_tenantry_test_dynamodb_names(moto):
    def tables():
        return (
            aws_client("dynamodb", moto.url).get_paginator("list_tables").paginate().build_full_result()["TableNames"]
        )

    before = tables()
    # moto does not isolate concurrent transactions.
    command = ["cargo", "test", "--workspace", "--locked", "--test", "api", "--", "--test-threads=1", *API_TESTS]
    env = os.environ | {"TENANTRY_TEST_DYNAMODB": moto.url}
    done = subprocess.run(command, cwd=ROOT, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    passed = re.findall(r"^test (\S+) \.\.\. ok$", done.stdout, re.MULTILINE)
    assert [prefix for prefix in API_TESTS if not any(name.startswith(prefix) for name in passed)] == []
    assert len(tables()) - len(before) >= len(passed)


def test_serve_creates_its_table_there_and_follows_its_stream(tmp_path, outside):
    with Server(tmp_path, *outside) as server:
        fill(server)
    assert not (tmp_path / "table.sqlite").exists()
    with Server(tmp_path, *outside) as again:
        assert again.master.column("/accounts/acme/users", "login") == ["ann"]


def test_bootstrap_founds_a_deployment_once(tmp_path, moto, outside):
    credentials = bootstrap(moto.url, tmp_path.name)
    again = tenantry("bootstrap", *outside, "--email", "other@example.com", status=1)
    assert again.stdout == "" and "already" in again.stderr
    with Server(tmp_path, *outside) as server:
        assert not (tmp_path / "credentials.json").exists()
        for manager in (
            Api(server.url, credentials["api_key"]),
            Api(server.url).sign_in("root@example.com", credentials["password"]),
        ):
            assert manager.get("/me")["id"] == credentials["user_id"]


def test_a_server_that_is_not_there_gets_a_plain_message(tmp_path):
    endpoint = f"http://127.0.0.1:{free_ports(1)[0]}"
    refused = tenantry(
        "serve", "--listen", "127.0.0.1:0", "--data", tmp_path, "--dynamodb-endpoint", endpoint, status=1
    )
    assert refused.stderr.startswith(f"tenantry: cannot use the table `tenantry` at {endpoint}: Connection refused")


@pytest.mark.parametrize("direction", ["to_moto", "from_moto"])
def test_export_and_import_carry_a_deployment_over_whole(tmp_path, outside, direction):
    old, new = tmp_path / "old", tmp_path / "new"
    source, target = (("--data", old), outside) if direction == "to_moto" else (outside, ("--data", new))
    with Server(old, *(() if direction == "to_moto" else outside)) as server:
        key = fill(server)
        settings = server.master.get("/accounts/acme")["settings"]
        assert server.stop() == 0

    export = tenantry("export", *source).stdout
    tenantry("import", *target, input=export)
    assert items(tenantry("export", *target).stdout) == items(export)
    assert "the table is in use" in tenantry("import", *target, input=export, status=1).stderr

    new.mkdir(exist_ok=True)
    for name in ("secret", "credentials.json"):
        shutil.copy(old / name, new)
    with Server(new, *(outside if direction == "to_moto" else ())) as server:
        ann = Api(server.url).sign_in("ann@example.com")
        assert ann.post("/accounts/acme/check", action="rebootMachine")["allowed"]
        assert server.master.get("/accounts/acme")["settings"] == settings
        assert server.master.column("/accounts/my/descendants", "name") == ["Acme"]
        assert kazoo_key(server.master) == key
        # The stream is in order, so a second copy of the old invitation would come before this one.
        server.master.post("/accounts/acme/invites", email="new@example.com")
        server.says(r"Mail to (new@example.com)")
        assert "zoe@example.com" not in server.output
