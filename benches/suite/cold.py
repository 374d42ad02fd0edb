"""Cold starts: from the start of the process to its first authenticated reply."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from .deployment import Deployment, deploy
from .instance import Call
from .report import Row, interleaved
from .tenant import Tenant, make_tenant

ROUNDS = 31


def first_calls(tenant: Tenant) -> list[Call]:
    """One for each HTTP function. The console serves files, and takes no credential."""
    return [
        tenant.as_manager("accounts", "GET", ""),
        tenant.as_manager("account-tree", "GET", "/children"),
        Call("console", "GET", "/console/", tenant.manager),
        tenant.as_manager("datasets", "GET", "/datasets"),
        tenant.as_manager("groups", "GET", "/groups/staff"),
        tenant.as_manager("invites", "GET", "/invites"),
        tenant.as_manager("keys", "GET", "/keys"),
        tenant.check(),
        Call("sessions", "GET", "/api/v1/me", tenant.manager),
        tenant.get_user(),
    ]


def cold_ms(deployment: Deployment, call: Call, endpoint: str) -> float:
    with deployment.start(call.function, endpoint) as instance:
        instance.send(call)
        return (instance.answered - instance.started) * 1000


def measure() -> Iterator[Row]:
    with deploy() as deployment:
        tenant = make_tenant(deployment.ask, deployment.key, deployment.master, "acme")
        floors = [replace(tenant.get_user(), function=name) for name in ("floor", "node-floor")]
        for scheme, endpoint in (("HTTP", deployment.table.near), ("HTTPS", deployment.table.secure)):
            trials = {
                call.function: partial(cold_ms, deployment, call, endpoint) for call in floors + first_calls(tenant)
            }
            times = interleaved(ROUNDS, trials)
            floor, node = times.pop("floor"), times.pop("node-floor")
            yield Row(f"{scheme}: the floors", f"{floor:.1f} ms in Rust, {node:.0f} ms in Node.js")
            for name, ms in times.items():
                figure = f"{ms:.1f} ms, {ms / floor:.2f} x the floor, {node / ms:.1f} x faster than Node.js"
                yield Row(f"{scheme}: {name}", figure, "1.3 x, 12 x", ms / floor <= 1.3 and node / ms >= 12)
