"""What a warm request asks of the table: round trips and capacity units."""

from collections.abc import Callable, Iterator

from .deployment import Deployment, deploy
from .footprint import SWEEP
from .instance import Call
from .recorder import Recorder, Usage
from .report import Row
from .tenant import Tenant, make_tenant, new_account

CHECK, READ, WRITE = 1, 2, 3


def requests(tenant: Tenant) -> list[tuple[str, int, Callable[[str], Call]]]:
    """Each with its allowance of round trips, and made from a name that is new each time."""
    manage, about_bob = tenant.as_manager, {"user": "bob", "action": "getMachine"}
    return [
        ("check oneself", CHECK, lambda _: tenant.check()),
        ("check another user", CHECK, lambda _: manage("roles", "POST", "/check", about_bob)),
        ("get a user", READ, lambda _: tenant.get_user()),
        ("list users", READ, lambda _: tenant.list_users()),
        ("get a group", READ, lambda _: manage("groups", "GET", "/groups/staff")),
        ("list roles", READ, lambda _: manage("roles", "GET", "/roles")),
        ("list children", READ, lambda _: manage("account-tree", "GET", "/children")),
        ("list descendants", READ, lambda _: manage("account-tree", "GET", "/descendants")),
        ("list users with limit=1000", READ, lambda _: manage("users", "GET", "/users?limit=1000")),
        ("get the account", READ, lambda _: manage("accounts", "GET", "")),
        ("edit a user", WRITE, tenant.rename_user),
        ("create a user", WRITE, lambda name: manage("users", "POST", "/users", {"email": f"{name}@example.com"})),
        ("create a role", WRITE, lambda name: manage("roles", "POST", "/roles", {"name": name, "policy": ["can x"]})),
        ("edit the account", WRITE, lambda name: manage("accounts", "PATCH", "", {"name": name})),
    ]


def usage(deployment: Deployment, recorder: Recorder, make: Callable[[str], Call], label: str) -> Usage:
    """Of the third such request on one instance."""
    for number in range(3):
        recorder.take()
        call = make(f"{label}-{number}")
        deployment.warm(call.function, recorder.url).send(call)
    return recorder.take()


def units(used: Usage) -> str:
    return f"{used.read_units:g} read units, {used.write_units} write units"


def measure() -> Iterator[Row]:
    with deploy() as deployment, Recorder(deployment.table) as recorder:
        for depth in (1, 2, 16):
            tenant = make_tenant(deployment.ask, deployment.key, deployment.master, f"depth{depth}", depth)
            if depth < 16:
                deployment.ask(new_account(tenant.manager, tenant.id, f"child{depth}"))
            for what, most, make in requests(tenant):
                used = usage(deployment, recorder, make, f"{what.replace(' ', '-')}-{depth}")
                figure = f"{used.round_trips} round trips, {units(used)}"
                yield Row(f"depth {depth}: {what}", figure, f"{most} trips", used.round_trips <= most)
                if (depth, what) == (2, "check oneself"):
                    yield Row("depth 2: its read units", f"{used.read_units:g}", "6", used.read_units <= 6)
        used = usage(deployment, recorder, lambda name: new_account(deployment.key, deployment.master, name), "new")
        figure = f"{used.round_trips} round trips, {units(used)}"
        yield Row("create an account", figure, f"{WRITE} trips", used.round_trips <= WRITE)
        for name in ("worker", "mailer"):
            for _ in range(2):
                recorder.take()
                deployment.warm(name, recorder.url).invoke(SWEEP)
            yield Row(f"an idle sweep of the {name}", units(recorder.take()))
