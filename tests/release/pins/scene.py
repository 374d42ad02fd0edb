"""A table with one of everything in it, and a job and a message of every kind still waiting."""

import json
from typing import Any

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from .server import PUBLIC_URL, Call, Server

PASSWORD = "correct horse battery"
ACME = "/api/v1/accounts/acme"
MANAGER = {"manager": True, "create_datasets": True}
CROWD = [f"p{number:02}" for number in range(30)]
RULES = [
    "can reboot* /machines/* if sourceip != 198.51.100.0/24 and requesttime > 2020-01-01",
    "can not reboot* /^\\/machines\\/prod-\\d+$/i::regex",
    'can resize if size::number <= 50 and (region::string like /^eu-/ or tags::array contains "any where")',
]


def ssh_key(seed: int) -> tuple[Ed25519PrivateKey, str]:
    key = Ed25519PrivateKey.from_private_bytes(bytes([seed]) * 32)
    return key, key.public_key().public_bytes(Encoding.OpenSSH, PublicFormat.OpenSSH).decode()


class Scene:
    def __init__(self, server: Server) -> None:
        self.server = server
        credentials = json.loads((server.folder / "credentials.json").read_text())
        self.names: dict[str, str] = {"master": credentials["account_id"]}
        self.bearer("root", credentials["api_key"])

    def bearer(self, who: str, token: str) -> None:
        self.server.people[who] = {"authorization": f"Bearer {token}"}

    def do(self, method: str, path: str, body: Any = None, who: str = "boss", status: int | None = None) -> Any:
        return self.server.send(Call(method, path.replace("~", ACME), who, body, status))["body"]

    def make(self, name: str, path: str, body: Any, who: str = "boss") -> str:
        self.names[name] = self.do("POST", path, body, who)["id"]
        return self.names[name]

    def account(self, name: str, parent: str = "master") -> None:
        self.make(name, "/api/v1/accounts", {"name": name, "parent_id": self.names[parent]}, "root")

    def user(self, login: str, account: str = "acme", **fields: Any) -> None:
        """With a password and a session."""
        sign_in = {"email": f"{login}@example.com", "password": PASSWORD}
        self.make(login, f"/api/v1/accounts/{account}/users", sign_in | fields, "root")
        self.bearer(login, self.do("POST", "/api/v1/sessions", sign_in, "nobody")["token"])

    def furnish(self) -> None:
        do, make, names = self.do, self.make, self.names
        for account in ("acme", "other", "doomed", "spare"):
            self.account(account)
        for account, parent in (("branch", "acme"), ("sibling", "acme"), ("mover", "other"), ("leaf", "mover")):
            self.account(account, parent)
        self.user("boss", permissions=MANAGER)
        self.user("ann", name="Zoë Ann", profile={"city": "Köln"}, permissions={"create_datasets": True})
        for login in ("bob", "leaver", "owner", "forgetful", "renamed", "moving", "late", "changed", "halfway"):
            self.user(login, permissions={"create_datasets": True})
        self.user("stranger", "other")
        self.user("tenant", "doomed", permissions=MANAGER)
        make("disabled", "~/users", {"email": "disabled@example.com", "password": PASSWORD, "enabled": False})
        do("POST", "~/users/import", "email\n" + "".join(f"{login}@example.com\n" for login in CROWD))
        do("PATCH", "~", {"settings": {"timezone": "Europe/Paris", "caller_id": {"external": {"name": "Acme"}}}})
        make("domain", "~/domains", {"url": "acme.example", "industry": "tools"})
        make("role", "~/roles", {"name": "operators", "description": "On call", "policy": RULES})
        make("old_role", "~/roles", {"name": "old", "policy": ["can sweep"]})
        make("group", "~/groups", {"name": "ops", "members": ["ann", "leaver"], "roles": ["operators", "old"]})
        make("old_group", "~/groups", {"name": "old", "members": ["ann", "bob"]})
        make("crowd", "~/groups", {"name": "crowd", "members": CROWD[:15], "roles": ["operators"]})

        self.bearer("ann's key", do("POST", "~/users/ann/keys", {"name": "script"}, "ann")["secret"])
        self.bearer("acme's key", do("POST", "~/keys", {"name": "ci", "expires_at": "2999-01-01T00:00:00Z"})["secret"])
        make("api_key", "~/users/boss/keys", {"name": "script"})
        do("POST", "~/users/halfway/keys", {"name": "script"})
        do("POST", "~/users/ann/keys", {"name": "laptop", "key": ssh_key(1)[1]}, "ann")
        do("POST", "~/keys", {"name": "laptop", "key": ssh_key(2)[1]})
        names["kazoo_key"] = do("GET", "/v2/accounts/acme/api_key")["data"]["api_key"]
        token = do("PUT", "/v2/api_auth", {"data": {"api_key": names["kazoo_key"]}}, "nobody")["auth_token"]
        self.server.people["kazoo"] = {"x-auth-token": token}

        for address in ("guest", "invited", "invited2"):
            make("invite", "~/invites", {"email": f"{address}@example.com", "groups": ["ops"]})
        do("POST", "/api/v1/accounts/other/invites", {"email": "visitor@example.com"}, "root")
        acceptance = {"token": self.server.token_for("visitor@example.com"), "password": PASSWORD}
        self.bearer("visitor", do("POST", "/api/v1/invites/accept", acceptance, "nobody")["token"])
        do("POST", "/api/v1/accounts/other/invites", {"email": "guest@example.com"}, "root")
        acceptance = {"token": self.server.token_for("guest@example.com"), "password": PASSWORD}
        self.bearer("guest", do("POST", "/api/v1/invites/accept", acceptance, "nobody")["token"])
        do("POST", "~/invites", {"email": "guest@example.com", "groups": ["ops"]})
        do("POST", "/api/v1/invites/accept", {"token": self.server.token_for("guest@example.com")}, "nobody")
        do("POST", "/api/v1/password_resets", {"email": "forgetful@example.com"}, "nobody")
        do("POST", "/api/v1/me/email", {"email": "moved@example.com", "password": PASSWORD}, "moving")
        for address in ("invited", "invited2", "forgetful", "moved"):
            names[f"{address}_token"] = self.server.token_for(f"{address}@example.com")

        team, project = make("team", "~/teams", {"name": "Field"}), make("project", "~/projects", {"name": "Research"})
        survey = {"name": "Survey", "notes": "Wave 1", "start_date": "2025-01-01", "size": {"rows": 3, "columns": 2}}
        dataset = make("dataset", "~/datasets", {**survey, "project": project})
        for asset in (f"teams/{team}", f"projects/{project}"):
            do("PUT", f"~/{asset}/members/ann", {})
        shares = [{"team": team}, {"user": "visitor@example.com"}, {"user": "leaver"}, {"user": "bob"}]
        do("PATCH", f"~/datasets/{dataset}/members", {"members": shares})
        do("GET", f"~/datasets/{dataset}", who="ann")
        old_project = make("old_project", "~/projects", {"name": "Old"})
        make("orphan", "~/datasets", {"name": "Orphan", "owner": "bob", "project": old_project})
        make("heirloom", "~/datasets", {"name": "Heirloom"}, "owner")
        make("crowded", "~/datasets", {"name": "Crowded"})
        do("POST", "/api/v1/accounts/doomed/datasets", {"name": "Doomed"}, "tenant")
        for number in range(42):
            make(f"wave{number}", "~/datasets", {"name": f"Wave {number}"}, "late")
        do("GET", "~/users?limit=2")
        names["next_page"] = self.server.link.partition(PUBLIC_URL)[2].partition(">")[0]
        names["start_key"] = do("GET", "/v2/accounts/acme/children?page_size=1")["next_start_key"]
        self.server.settle()

    def leave_work_waiting(self) -> None:
        """Triggers in SQLite fail the transactions that would get on with it, as a crash would."""
        do, names, sql = self.do, self.names, self.server.sql
        refuse = "BEGIN SELECT RAISE(ABORT, 'held'); END"
        is_stored = "EXISTS (SELECT 1 FROM tenantry WHERE pk = NEW.pk AND sk = NEW.sk)"

        def hold(partition: str) -> None:
            when = f"NEW.pk = 'S:{partition}' AND {is_stored}"
            sql(f"CREATE TRIGGER hold_{partition} BEFORE INSERT ON tenantry WHEN {when} {refuse}")

        # These jobs stop before their last step.
        hold("MAIL")
        sql(f"CREATE TRIGGER hold_end BEFORE DELETE ON tenantry WHEN OLD.pk IN ('S:JOB', 'S:MAIL') {refuse}")
        do("POST", "~/groups", {"name": "halfway", "members": CROWD}, status=503)
        do("DELETE", "~/users/halfway")

        # And these before their first.
        hold("JOB")
        do("POST", "/api/v1/accounts/mover/move", {"to": names["branch"]}, "root")
        do("DELETE", "/api/v1/accounts/doomed", who="root")
        do("DELETE", "~/users/leaver")
        do("DELETE", "~/groups/old")
        do("DELETE", "~/roles/old")
        do("DELETE", f"~/projects/{names['old_project']}")
        do("POST", "~/users/owner/expropriate", {"owner": "ann"}, status=202)
        do("PATCH", "~/groups/crowd", {"members": CROWD[15:]}, status=503)
        permissions = {login: {"create_datasets": True} for login in CROWD[1:22]}
        do("PATCH", "~/users", {"permissions": permissions, "remove": CROWD[:1]}, status=503)
        rows = "".join(f"new{number}@example.com,New {number},ops\n" for number in range(8))
        do("POST", "~/users/import?invite=true", f"email,name,groups\n{rows}", status=202)
        shares = [{"team": names["team"]}, *({"user": login} for login in CROWD[10:22])]
        do("PATCH", f"~/datasets/{names['crowded']}/members", {"members": shares, "notify": True}, status=503)
        do("PATCH", "~/datasets", {"datasets": {names[f"wave{n}"]: {"archived": True} for n in range(42)}}, status=503)

        do("POST", "~/invites", {"email": "waiting@example.com", "url_base": "/join?token=${token}"})
        do("POST", "/api/v1/password_resets", {"email": "late@example.com"}, "nobody")
        do("POST", "/api/v1/me/email", {"email": "confirming@example.com", "password": PASSWORD}, "bob")
        do("POST", "/api/v1/me/password", {"old_password": PASSWORD, "password": f"new {PASSWORD}"}, "changed")
        do("PATCH", "~/users/renamed", {"email": "renamed2@example.com"})
        shares = [{"user": "stranger@example.com"}, {"user": "p29"}]
        do("PATCH", f"~/datasets/{names['dataset']}/members", {"members": shares, "notify": True})
