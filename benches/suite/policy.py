"""What policy from above costs: a check with all of it in play, and an edit of the master's role as accounts grow."""

from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial

from .deployment import Deployment, deploy
from .instance import Call
from .recorder import Recorder, Usage
from .report import Row, interleaved
from .seed import add_children
from .tenant import Tenant, make_tenant
from .trips import units, usage

SIZES = (1_000, 100_000)
ROUNDS = 101
EDIT = {"action": "edit", "resource": "/docs/7"}


class Product:
    """A master with a shared role, a plan, support staff who reach every account, and a key that only checks."""

    def __init__(self, deployment: Deployment) -> None:
        self.deployment = deployment
        for name, rule in (("editor", "can edit /docs/*"), ("free", "can not export"), ("care", "can look")):
            self.ask("roles", "POST", "my/roles", {"name": name, "shared": name != "care", "policy": [rule]})
        self.staff_id = self.ask("users", "POST", "my/users", {"email": "sam@example.com"})["id"]
        self.staff = self.ask("users", "POST", "my/users/sam/keys", {"name": "b"})["secret"]
        self.ask(
            "groups", "POST", "my/groups", {"name": "s", "members": ["sam"], "roles": ["care"], "reach": "subtree"}
        )
        self.checker = self.ask("keys", "POST", "my/keys", {"name": "b", "policy": ["can checkaccess"]})["secret"]

    def call(self, function: str, method: str, path: str, body: object = None) -> Call:
        return Call(function, method, f"/api/v1/accounts/{path}", self.deployment.key, body)

    def ask(self, function: str, method: str, path: str, body: object = None) -> dict[str, str]:
        return dict(self.deployment.ask(self.call(function, method, path, body)))

    def adopt(self, tenant: Tenant) -> None:
        self.ask("users", "PATCH", f"{tenant.id}/users/bob", {"roles": ["editor"]})
        self.deployment.warm("roles").send(self.call("roles", "PUT", f"{tenant.id}/guardrails/free"))

    def edit(self, rule: str) -> Call:
        return self.call("roles", "PATCH", "my/roles/editor", {"policy": [rule]})


def check(tenant: Tenant, key: str, question: dict[str, str]) -> Call:
    return Call("roles", "POST", f"{tenant.path}/check", key, question)


def checks() -> Iterator[Row]:
    with deploy() as deployment, Recorder(deployment.table) as recorder:

        def used_by(call: Call) -> Usage:
            return usage(deployment, recorder, lambda _: call, "check")

        product = Product(deployment)
        for depth in (2, 16):
            tenant = make_tenant(deployment.ask, deployment.key, deployment.master, f"depth{depth}", depth)
            plain = used_by(tenant.check()).read_units
            product.adopt(tenant)
            for what, call, code in (
                ("a member, by a shared role", check(tenant, tenant.member, EDIT), "allowed_by_rule"),
                (
                    "a member, against a guardrail",
                    check(tenant, tenant.member, {"action": "export"}),
                    "denied_by_guardrail",
                ),
                ("staff, by a group that reaches", check(tenant, product.staff, {"action": "look"}), "allowed_by_rule"),
                (
                    "a scoped key, about a member",
                    check(tenant, product.checker, {"user": "bob", **EDIT}),
                    "allowed_by_rule",
                ),
                (
                    "a scoped key, about staff",
                    check(tenant, product.checker, {"user": product.staff_id, "action": "look"}),
                    "allowed_by_rule",
                ),
            ):
                if (answer := deployment.ask(call))["code"] != code:
                    raise RuntimeError(f"{what} must be {code}: {answer}")
                used = used_by(call)
                reads = any(f"ACCOUNT#{deployment.master}".encode() in it.request for it in used.exchanges)
                figure = f"{used.round_trips} round trips, {used.read_units:g} read units, the master's item: {reads}"
                yield Row(f"depth {depth}: {what}", figure, "1 trip, False", used.round_trips == 1 and not reads)
            if depth == 2:
                more = used_by(check(tenant, tenant.member, EDIT)).read_units - plain
                yield Row("depth 2: units more than a plain check", f"{more:g}", "1", more <= 1)


def edits() -> Iterator[Row]:
    with ExitStack() as stack:
        products, costs = {}, set()
        for size in SIZES:
            deployment = stack.enter_context(deploy())
            products[size] = product = Product(deployment)
            tenant = make_tenant(deployment.ask, deployment.key, deployment.master, "acme")
            product.adopt(tenant)
            add_children(deployment, tenant, size)
            before = deployment.ask(check(tenant, tenant.member, EDIT))["allowed"]
            with Recorder(deployment.table) as recorder:
                used = usage(deployment, recorder, partial(edit_named, product), "read")
            in_force = before and not deployment.ask(check(tenant, tenant.member, EDIT))["allowed"]
            transactions = sum(it.operation == "TransactWriteItems" for it in used.exchanges)
            costs.add((used.round_trips, units(used)))
            figure = f"{transactions} transaction, {used.round_trips} round trips, {units(used)}, in force: {in_force}"
            holds = transactions == 1 and in_force and len(costs) == 1
            yield Row(f"edit the master's role, {size:,} accounts", figure, "1, the same, True", holds)
        small, large = interleaved(ROUNDS, {size: partial(time_edit, it) for size, it in products.items()}).values()
        yield Row("its time", f"{small:.2f} / {large:.2f} ms, {large / small:.2f} x", "1.2 x", large <= 1.2 * small)


def edit_named(product: Product, action: str) -> Call:
    return product.edit(f"can {action}")


def time_edit(product: Product) -> float:
    return product.deployment.warm("roles").send(product.edit("can read")).ms


def measure() -> Iterator[Row]:
    yield from checks()
    yield from edits()
