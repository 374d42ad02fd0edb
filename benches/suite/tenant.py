"""The account that the benchmarks ask about, made through the API."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .instance import Call

Ask = Callable[[Call], Any]

ROLES = {
    "directory": ["can listusers", "can getuser /users/*"],
    "operator": ["can rebootMachine /machines/* if sourceip in (192.0.2.0/24, 127.0.0.0/8)", "can getMachine"],
    "careful": ["can not * /machines/production-*", "can resizeMachine if requesttime::day in (Sat, Sun)"],
}


@dataclass(frozen=True)
class Tenant:
    id: str
    manager: str
    """The API key of its manager."""
    member: str
    """The API key of `bob`, who is in one group with three roles."""

    @property
    def path(self) -> str:
        return f"/api/v1/accounts/{self.id}"

    def check(self) -> Call:
        question = {"action": "rebootMachine", "resource": "/machines/7"}
        return Call("roles", "POST", f"{self.path}/check", self.member, question)

    def as_manager(self, function: str, method: str, below: str, body: object = None) -> Call:
        return Call(function, method, self.path + below, self.manager, body)

    def get_user(self) -> Call:
        return self.as_manager("users", "GET", "/users/bob")

    def list_users(self) -> Call:
        return self.as_manager("users", "GET", "/users")

    def rename_user(self, name: str) -> Call:
        return self.as_manager("users", "PATCH", "/users/bob", {"name": name})


def new_account(key: str, parent: str, name: str) -> Call:
    body = {"name": name, "realm": f"{name}.example.com", "parent_id": parent}
    return Call("accounts", "POST", "/api/v1/accounts", key, body)


def make_tenant(ask: Ask, key: str, parent: str, name: str, levels: int = 1) -> Tenant:
    """A tenant `levels` below `parent`, which `key` manages."""
    for level in range(1, levels):
        parent = ask(new_account(key, parent, f"{name}-above-{level}"))["id"]
    account = ask(new_account(key, parent, name))["id"]
    path = f"/api/v1/accounts/{account}"

    def user_with_key(login: str, manager: bool) -> str:
        permissions = {"manager": manager, "create_datasets": True}
        user = {"email": f"{login}@{name}.example.com", "login": login, "permissions": permissions}
        ask(Call("users", "POST", f"{path}/users", key, user))
        return str(
            ask(Call("users", "POST", f"{path}/users/{login}/keys", key, {"kind": "api", "name": "b"}))["secret"]
        )

    tenant = Tenant(account, user_with_key("ann", manager=True), user_with_key("bob", manager=False))
    for role, policy in ROLES.items():
        ask(tenant.as_manager("roles", "POST", "/roles", {"name": role, "policy": policy}))
    ask(tenant.as_manager("groups", "POST", "/groups", {"name": "staff", "members": ["bob"], "roles": list(ROLES)}))
    if (answer := ask(tenant.check()))["role"] != "operator" or not answer["allowed"]:
        raise RuntimeError(f"the check that is measured must be allowed by a rule: {answer}")
    return tenant
