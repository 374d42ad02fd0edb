"""The requests that are put to the stored table, in order."""

from collections.abc import Iterator
from typing import Any

from .scene import ACME, PASSWORD, ssh_key
from .server import Call

NEW = "another good password"
CONTACT = ("companyName", "firstName", "lastName", "address", "postalCode", "city", "state", "country", "phone")


def reads(operations: list[str], names: dict[str, str]) -> Iterator[Call]:
    """Every GET that needs no more than the name of something stored."""
    things = {**names, "account": "acme", "user": names["ann"], "key": names["api_key"], "*key": "laptop"}
    for path in (line[4:] for line in operations if line.startswith("GET ")):
        if not any(word in path for word in ("{provider}", "{*file}", "logout", "openapi", "/console/link")):
            yield Call("GET", path.format_map(things), "boss")
    for version in ("7.2", "9"):
        yield from (Call("GET", path, f"boss {version}") for path in ("/my/roles", "/my/roles/ops"))
    yield Call("GET", "/my/users/ann?membership=true", "boss")
    yield Call("GET", "/api/users/?email=ann@example.com", "boss")
    yield Call("GET", "/v2/accounts/acme?include_api_key=true", "kazoo")
    yield Call("GET", "/v2/accounts/acme/children?page_size=1", "kazoo")
    yield Call("GET", "/v2/accounts/acme/descendants?paginate=false", "kazoo")
    for path in ("parents", "tree", "siblings"):
        yield Call("GET", f"/v2/accounts/branch/{path}", "kazoo")
    for path in (f"{ACME}/users/nobody", "/api/teams/nobody/", "/my/users/nobody"):
        yield Call("GET", path, "boss", status=404)
    yield Call("GET", "/v2/accounts/other", "kazoo", status=403)


def of_what_was_stored(names: dict[str, str]) -> Iterator[Call]:
    for who in ("ann", "ann's key", "ann's signature", "acme's key", "acme's signature", "kazoo", "guest"):
        yield Call("GET", "/api/v1/me", who)
    for who in ("leaver", "halfway", "tenant"):
        yield Call("GET", "/api/v1/me", who, status=401)
    for login, password, status in [
        ("ann", PASSWORD, 201),
        ("ann", NEW, 401),
        ("changed", f"new {PASSWORD}", 201),
        ("disabled", PASSWORD, 401),
    ]:
        yield Call(
            "POST", "/api/v1/sessions", "nobody", {"email": f"{login}@example.com", "password": password}, status
        )
    yield Call("GET", names["next_page"], "boss")
    yield Call("GET", f"/v2/accounts/acme/children?page_size=1&start_key={names['start_key']}", "boss")
    questions: list[dict[str, Any]] = [
        {"action": "rebootMachine", "resource": "/machines/7"},
        {"action": "rebootMachine", "resource": "/machines/PROD-7"},
        {"action": "resize", "conditions": {"size": 5, "region": "eu-west-1"}},
        {"action": "resize", "conditions": {"size": 51}},
        {"action": "sweep"},
    ]
    for who in ("ann", "guest"):
        yield from (Call("POST", f"{ACME}/check", who, question) for question in questions)
    for who, status in (("visitor", 200), ("bob", 200), ("stranger", 403), ("forgetful", 404)):
        yield Call("GET", f"{ACME}/datasets/{names['dataset']}", who, status=status)


def of_what_the_jobs_did(names: dict[str, str]) -> Iterator[Call]:
    yield Call("GET", "/api/v1/accounts/branch/descendants", "boss")
    yield Call("GET", "/api/v1/accounts/doomed", "root", status=404)
    for path in ("users/p00", "users/leaver", "groups/old", "roles/old", f"projects/{names['old_project']}"):
        yield Call("GET", f"{ACME}/{path}", "boss", status=404)
    for path in ("groups/halfway", "groups/crowd", "users/p21", "users/new7", "users/new7/groups"):
        yield Call("GET", f"{ACME}/{path}", "boss")
    for dataset in ("orphan", "heirloom", "wave0", "wave41"):
        yield Call("GET", f"{ACME}/datasets/{names[dataset]}", "boss")
    for user in ("p14", "p15"):
        yield Call("POST", f"{ACME}/check", "boss", {"user": user, "action": "reboot", "resource": "/machines/7"})
    for user in ("p21", "ann"):
        question = {"user": user, "action": "view", "resource": f"/datasets/{names['crowded']}"}
        yield Call("POST", f"{ACME}/check", "boss", question)


def of_links(names: dict[str, str]) -> Iterator[Call]:
    """Each link that was mailed, or waiting to be, and then a sign-in that shows what it did."""
    yield Call("GET", f"/console/link?token={names['invited2_token']}", "nobody")
    for mailed_to, path, address in [
        ("invited", "/api/v1/invites/accept", "invited"),
        ("waiting", "/api/v1/invites/accept", "waiting"),
        ("forgetful", "/api/v1/password_resets/confirm", "forgetful"),
        ("late", "/api/public/password_change/", "late"),
        ("stranger", "/api/v1/password_resets/confirm", "stranger"),
        ("invited2", "/console/link", "invited2"),
        ("moved", "/api/v1/me/email/confirm", "moved"),
        ("confirming", "/api/public/change_email/", "confirming"),
    ]:
        token, keeps_password = names[f"{mailed_to}_token"], "email" in path
        body = {"token": token} if keeps_password else {"token": token, "password": NEW}
        yield Call("POST", path, "nobody", f"token={token}&password={NEW}" if "console" in path else body)
        sign_in = {"email": f"{address}@example.com", "password": PASSWORD if keeps_password else NEW}
        yield Call("POST", "/api/v1/sessions", "nobody", sign_in)
    yield Call("GET", f"{ACME}/users/invited/groups", "boss")


def kazoo(names: dict[str, str]) -> Iterator[Call]:
    yield Call("PUT", "/v2/api_auth", "nobody", {"data": {"api_key": names["kazoo_key"]}})
    document: dict[str, Any] = {
        "realm": "made.example.com",
        "enabled": True,
        "language": "fr-fr",
        "timezone": "Europe/Paris",
    }
    document |= {"org": "Org", "call_waiting": {"enabled": True}, "music_on_hold": {"media_id": "m"}, "own": 1}
    for method, path, data in [
        ("PUT", "", {"name": "made", **document}),
        ("PUT", "/made", {"name": "below"}),
        ("PATCH", "/made", {"org": "Another", "enabled": False}),
        ("POST", "/made", {"name": "Remade", "ringtones": {"internal": "bell"}}),
        ("PUT", "/spare/api_key", {}),
        ("POST", "/below/move", {"to": names["spare"]}),
        ("DELETE", "/below", {}),
    ]:
        yield Call(method, f"/v2/accounts{path}", "root", {"data": data})
    yield Call("PUT", "/v2/accounts", "root", {"data": {}}, 400)


def shoji(names: dict[str, str]) -> Iterator[Call]:
    ann, bob = (f"/api/users/{names[login]}/" for login in ("ann", "bob"))
    team, project, dataset = (f"/api/{kind}s/{names[kind]}/" for kind in ("team", "project", "dataset"))
    rights: dict[str, Any] = {"account_permissions": {"alter_users": True, "create_datasets": True}}
    person: dict[str, Any] = {
        "name": "Sam",
        **rights,
        "dataset_permissions": {"view": True, "edit": False},
        "id_method": "pwhash",
    }
    person |= {"send_invite": True, "url_base": "/join/${token}", "teams": [team], "projects": [project]}
    described = {"name": "Poll", "description": "Spring", "start_date": "2025-02-01", "end_date": "2025-03-01"}
    details = {
        **described,
        "notes": "Notes",
        "size": {"rows": 1, "columns": 1},
        "is_published": False,
        "archived": True,
    }
    changes: list[tuple[str, str, Any]] = []
    for number, account in enumerate(("/api/account/", "/api/accounts/acme/")):
        changes += [
            ("PATCH", account, {"name": f"Acme {number}"}),
            ("POST", f"{account}users/", {"email": f"a{number}@example.com", **person}),
            ("PATCH", f"{account}users/", {bob: {"account_permissions": {"create_datasets": number == 1}}}),
        ]
    for method in ("PATCH", "PUT"):
        changes += [(method, path, {"name": method, "description": method}) for path in (team, project, dataset)]
        changes += [(method, ann, {"name": method})]
    changes += [
        ("PATCH", dataset, {"current_editor": f"/api/users/{names['boss']}/", "notes": "Wave 2"}),
        ("POST", "/api/apikeys/", {"name": "another"}),
        ("POST", "/api/teams/", {"name": "A team", "description": "New"}),
        ("POST", "/api/projects/", {"name": "A project", "description": "New"}),
        ("POST", "/api/datasets/", {**details, "owner": project}),
        ("PATCH", "/api/datasets/", {f"/api/datasets/{names['crowded']}/": {**described, "name": "Panel"}}),
        ("PATCH", f"{team}members/", {bob: {"permissions": {"team_admin": True}}, "send_notification": False}),
        ("PATCH", f"{project}members/", {bob: {"permissions": {"edit": True}}}),
        ("PATCH", f"{dataset}permissions/", {ann: {"dataset_permissions": {"edit": True, "change_permissions": True}}}),
    ]
    for method, path, body in changes:
        yield Call(method, path, "boss", body)
        yield Call("GET", path, "boss")
    for action in ("invite", "password_reset"):
        yield Call("POST", f"{ann}{action}/", "boss", {"url_base": "/join/${token}"})
    for action in ("expropriate", "reassign"):
        yield Call("POST", f"{ann}{action}/", "boss", {"owner": bob})
    yield Call("POST", f"{ann}change_email/", "ann", {"pw": PASSWORD, "email": "ann2@example.com"})
    yield Call("POST", f"{ann}password/", "ann", {"old_pw": PASSWORD, "new_pw": NEW})
    for token in (True, False):
        yield Call(
            "POST", "/api/public/login/", "nobody", {"email": "ann@example.com", "password": NEW, "token": token}
        )
    yield Call("POST", "/api/public/password_reset/", "nobody", {"email": "ann@example.com"})
    yield Call("GET", "/api/logout/", "ann")
    for path in (dataset, project, team, f"/api/apikeys/{names['api_key']}/"):
        yield Call("DELETE", path, "boss")


def cloudapi() -> Iterator[Call]:
    contact = {field: f"The {field}" for field in CONTACT}
    typed = [{"type": "subuser", "login": "ann", "default": True}]
    shipped = {"members": ["ann", "bob"], "default_members": ["ann"], "policies": ["operators"]}
    changes: list[tuple[str, str, Any]] = [
        ("boss", "", {"email": "office@example.com", **contact}),
        ("boss", "/users", {"login": "sub", "email": "sub@example.com", "password": PASSWORD, **contact}),
        ("boss", "/users/sub", {"email": "sub2@example.com", "city": "Oslo"}),
        ("boss", "/users/sub/change_password", {"password": NEW, "password_confirmation": NEW}),
        ("boss", "/keys", {"name": "desk", "key": ssh_key(3)[1]}),
        ("boss", "/users/sub/keys", {"name": "desk", "key": ssh_key(4)[1]}),
        ("boss", "/role", {"name": "draft", "policy": ["can read"], "description": "Reads"}),
        ("boss", "/roles", {"name": "draft2", "policy": ["can read"]}),
        ("boss", "/roles/draft", {"policy": ["can write"], "description": "Writes"}),
        ("boss", "/policies", {"name": "policy", "rules": ["can read"], "description": "Reads"}),
        ("boss", "/policies/policy", {"rules": ["can write"]}),
        ("boss", "/groups", {"name": "subs", "members": ["sub"], "roles": ["draft"]}),
        ("boss", "/groups/subs", {"members": ["ann"]}),
        ("boss 7.2", "/roles", {"name": "seven", **shipped}),
        ("boss 7.2", "/roles/seven", {"default_members": ["bob"]}),
        ("boss 9", "/roles", {"name": "nine", "members": typed, "policies": [{"name": "operators"}]}),
        ("boss 9", "/roles/nine", {"policies": [{"name": "draft"}]}),
    ]
    yield from (Call("POST", f"/my{path}", who, body) for who, path, body in changes)
    yield Call("DELETE", "/my/roles/nine", "boss 9")
    for path in ("groups/subs", "policies/policy", "roles/draft", "keys/desk", "users/sub/keys/desk", "users/sub"):
        yield Call("DELETE", f"/my/{path}", "boss")


def every(operations: list[str], names: dict[str, str]) -> list[Call]:
    stored = [*of_what_was_stored(names), *of_what_the_jobs_did(names), *reads(operations, names), *of_links(names)]
    return [*stored, *kazoo(names), *shoji(names), *cloudapi()]
