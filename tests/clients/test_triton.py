"""CloudAPI, through the `triton` command, which signs the request's target and expects version 9's shapes."""

import json

import pytest

from harness.api import PASSWORD
from harness.cloudapi import Signer


@pytest.fixture
def acme(server):
    return server.master.tenant("acme")


@pytest.fixture
def owner(acme, tmp_path):
    owner = Signer(acme.url, tmp_path / "owner", "ed25519")
    acme.post("/accounts/my/keys", kind="ssh", name="owner", key=owner.public_key.read_text())
    return owner


def test_the_owner_manages_the_account_and_its_keys(acme, owner, tmp_path):
    owner.triton("account", "update", "companyName=Acme Ltd")
    [account] = owner.triton_rows("account", "get")
    assert (account["login"], account["companyName"]) == ("acme", "Acme Ltd")

    spare = Signer(acme.url, tmp_path / "spare", "rsa")
    owner.triton("key", "add", "--name", "spare", spare.public_key)
    keys = {key["name"]: key["fingerprint"] for key in spare.triton_rows("key", "list")}
    assert keys == {"owner": owner.fingerprint, "spare": spare.fingerprint}
    # The colons of a fingerprint are signed escaped, and reach the function decoded.
    owner.triton("key", "delete", "--yes", spare.fingerprint)
    assert "InvalidCredentials" in spare.triton("key", "list", status=1).stderr


def test_a_sub_user_is_refused_and_then_allowed_as_a_rule_changes(acme, owner, tmp_path):
    ann = Signer(acme.url, tmp_path / "ann", "ecdsa", user="ann")
    owner.triton_add("user", login="ann", email="ann@example.com", password=PASSWORD)
    owner.triton("rbac", "key", "--add", "--name", "laptop", "ann", ann.public_key)
    # What triton calls a role is a group.
    owner.triton_add("policy", name="reading", rules=["can listgroups"])
    member = {"type": "subuser", "login": "ann", "default": True}
    owner.triton_add("role", name="readers", members=[member], policies=[{"name": "reading"}])
    [user] = owner.triton_rows("rbac", "user", "ann", "--roles", "--keys")
    assert (user["default_roles"], [key["name"] for key in user["keys"]]) == (["readers"], ["laptop"])

    assert [role["name"] for role in ann.triton_rows("rbac", "roles")] == ["readers"]
    assert "NotAuthorized" in ann.triton("rbac", "policies", status=1).stderr
    rules = ["can listgroups and listpolicies"]
    owner.triton("cloudapi", "-X", "POST", "-d", json.dumps({"rules": rules}), "/my/policies/reading")
    assert [policy["rules"] for policy in ann.triton_rows("rbac", "policies")] == [rules]

    summary = owner.triton("rbac", "info", "--no-color").stdout
    assert all(name in summary for name in ("ann", "readers", "reading", *rules))
    for kind, name in [("role", "readers"), ("policy", "reading"), ("user", "ann")]:
        owner.triton("rbac", kind, "--delete", "--yes", name)
    assert [acme.rows(f"/accounts/my/{family}") for family in ("groups", "roles", "users")] == [[], [], []]
    owner.triton("rbac", "user", "ann", status=3)


def test_an_optional_role_counts_only_when_it_is_taken_up(acme, owner, tmp_path):
    bob = Signer(acme.url, tmp_path / "bob", "ed25519", user="bob")
    acme.post("/accounts/my/users", email="bob@example.com")
    acme.post("/accounts/my/users/bob/keys", kind="ssh", key=bob.public_key.read_text())
    acme.post("/accounts/my/roles", name="reading", policy=["can listpolicies"])
    member = {"type": "subuser", "login": "bob", "default": False}
    owner.triton_add("role", name="on-call", members=[member], policies=[{"name": "reading"}])

    assert "NotAuthorized" in bob.triton("rbac", "policies", status=1).stderr
    assert [policy["name"] for policy in bob.triton_rows("-r", "on-call", "rbac", "policies")] == ["reading"]
