"""CloudAPI, through the `sdc-*` commands, which sign only the date and expect version 7.2's shapes."""

import pytest

from harness.api import PASSWORD
from harness.cloudapi import Signer


@pytest.fixture
def acme(server):
    return server.master.tenant("acme")


@pytest.fixture
def owner(acme, tmp_path):
    owner = Signer(acme.url, tmp_path / "owner", "rsa")
    acme.post("/accounts/my/keys", kind="ssh", name="owner", key=owner.public_key.read_text())
    return owner


def test_the_owner_manages_keys_and_users(acme, owner, tmp_path):
    spare = Signer(acme.url, tmp_path / "spare", "ecdsa")
    assert owner.sdc("createkey", "--name", "spare", spare.public_key)["fingerprint"] == spare.fingerprint
    assert spare.sdc("getaccount")["login"] == "acme"
    owner.sdc("deletekey", "spare")
    assert [key["name"] for key in owner.sdc("listkeys")] == ["owner"]

    ann = owner.sdc("user", "create", "--login=ann", "--email=ann@example.com", "--password=the first one")["id"]
    assert owner.sdc("user", "update", ann, "--city=Oslo")["city"] == "Oslo"
    owner.sdc("user", "change-password", ann, f"--password={PASSWORD}", f"--password-confirmation={PASSWORD}")
    assert acme.sign_in("ann@example.com").get("/me")["id"] == ann.replace("-", "")
    owner.sdc("user", "delete", ann)
    assert "ResourceNotFound" in owner.sdc_refusal("user", "get", ann)


def test_a_sub_user_is_refused_and_then_allowed_as_a_rule_changes(acme, owner, tmp_path):
    ann = Signer(acme.url, tmp_path / "ann", "ecdsa", user="ann")
    user = acme.post("/accounts/my/users", email="ann@example.com")["id"]
    owner.sdc("user", "upload-key", "--name=laptop", user, ann.public_key)
    policy = owner.sdc("policy", "create", "--name=hiring", "--rules=can listroles")["id"]
    role = owner.sdc("role", "create", "--name=hr", "--members=ann", "--default-members=ann", "--policies=hiring")
    assert (role["default_members"], role["policies"]) == (["ann"], ["hiring"])

    hire = "user", "create", "--login=bob", "--email=bob@example.com", f"--password={PASSWORD}"
    assert "NotAuthorized" in ann.sdc_refusal(*hire)
    assert owner.sdc("policy", "update", policy, "--rules=can createuser")["rules"] == ["can createuser"]
    assert ann.sdc(*hire)["login"] == "bob"

    assert owner.sdc("role", "update", role["id"], "--name=people")["policies"] == ["hiring"]
    owner.sdc("policy", "delete", policy)
    assert [(it["name"], it["policies"]) for it in owner.sdc("role", "list")] == [("people", [])]
    owner.sdc("role", "delete", role["id"])
    assert acme.rows("/accounts/my/groups") == []
    owner.sdc("user", "delete-key", user, ann.fingerprint)
    assert "InvalidCredentials" in ann.sdc_refusal("getaccount")
