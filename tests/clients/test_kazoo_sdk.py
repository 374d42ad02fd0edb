"""The Kazoo API, through `kazoo-sdk`."""

import json
from unittest import mock

import pytest

# On import it replaces the decoder of `json` for the whole process, which breaks pycrunch.
with mock.patch.object(json, "_default_decoder", json.JSONDecoder()):
    import kazoo
    from kazoo.exceptions import KazooApiBadDataError, KazooApiError


def sign_in(server, api_key):
    client = kazoo.Client(base_url=f"{server.url}/v2", api_key=api_key)
    client.authenticate()
    return client


def manual(client, method, path, **data):
    """For the routes that the client has no method for."""
    succeeded, reply = client.manual_request(f"/accounts/{path}", method, data={"data": data} if data else None)
    assert succeeded, reply.text
    return reply


def with_account_key(server, client, account):
    return sign_in(server, manual(client, "get", f"{account}/api_key")["api_key"])


def names(reply):
    return [row["name"] for row in reply["data"]]


@pytest.fixture
def master(server):
    return with_account_key(server, sign_in(server, server.master.token), server.credentials["account_id"])


def test_an_account_key_builds_lists_moves_and_deletes_a_reseller_tree(server, master):
    root = master.auth_data["data"]["account_id"]
    assert root == server.credentials["account_id"]
    north, south = (master.create_account({"name": name})["data"]["id"] for name in ("North", "South"))
    reseller = with_account_key(server, master, north)
    shop = reseller.create_account({"name": "Shop"})["data"]["id"]
    kiosk = manual(reseller, "put", shop, name="Kiosk")["id"]

    assert names(master.get_account_children(root)) == ["North", "South"]
    assert names(reseller.get_account_descendants(north)) == ["Shop", "Kiosk"]
    assert [row["id"] for row in manual(master, "get", f"{kiosk}/parents")] == [root, north, shop]
    assert [row["name"] for row in manual(reseller, "get", f"{north}/siblings")] == ["North", "South"]

    assert manual(master, "post", f"{shop}/move", to=south)["id"] == shop
    assert names(master.get_account_children(north)) == []
    trees = {row["name"]: row["tree"] for row in master.get_account_descendants(south)["data"]}
    assert trees == {"Shop": [root, south], "Kiosk": [root, south, shop]}
    with pytest.raises(KazooApiError, match="forbidden"):
        reseller.get_account(kiosk)

    with pytest.raises(KazooApiError, match="account_has_descendants"):
        master.delete_account(shop)
    for account in (kiosk, shop, south, north):
        assert master.delete_account(account)["data"]["id"] == account
    assert names(master.get_account_descendants(root)) == []
    assert server.master.rows("/accounts/my/children") == []


def test_a_fetched_account_can_be_edited_and_sent_back(server, master):
    account = master.create_account({"name": "North", "timezone": "Europe/Oslo", "crm": {"tier": 2}})["data"]
    assert (account["language"], account["enabled"]) == ("en-us", True)
    edited = master.get_account(account["id"])["data"] | {"name": "Far North"}
    assert master.update_account(account["id"], edited)["data"] == account | {"name": "Far North"}
    assert manual(master, "patch", account["id"], crm={"tier": 3})["timezone"] == "Europe/Oslo"
    assert server.master.get(f"/accounts/{account['id']}")["settings"]["crm"] == {"tier": 3}


def test_bad_data_raises_the_clients_own_error_with_each_field(master):
    master.create_account({"name": "North"})
    for data, field, rule in [
        ({"name": "NORTH"}, "name", "unique"),
        ({"name": "South", "call_waiting": {"enabled": 7}}, "call_waiting.enabled", "type"),
    ]:
        with pytest.raises(KazooApiBadDataError) as refusal:
            master.create_account(data)
        assert list(refusal.value.field_errors[field]) == [rule]


def test_the_client_signs_in_again_after_a_401_until_its_key_is_rotated(server, master):
    north = master.create_account({"name": "North"})["data"]["id"]
    reseller = with_account_key(server, master, north)
    reseller.auth_token = "lapsed"
    assert reseller.get_account(north)["data"]["name"] == "North"

    rotated = manual(master, "put", f"{north}/api_key")["api_key"]
    with pytest.raises(KazooApiError, match=r"bad.identifier"):
        reseller.get_account(north)
    assert sign_in(server, rotated).get_account(north)["data"]["name"] == "North"
