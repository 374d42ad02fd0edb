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
        Call("console", "GET", "/console", tenant.manager),
        tenant.as_manager("datasets", "GET", "/datasets"),
        tenant.as_manager("groups", "GET", "/groups/staff"),
        tenant.as_manager("invites", "GET", "/invites"),
        tenant.as_manager("keys", "GET", "/keys"),
        tenant.as_manager("oauth", "GET", "/applications"),
        tenant.check(),
        tenant.as_manager("scim", "GET", "/directory/requests"),
        Call("sessions", "GET", "/console/sign-in", tenant.manager),
        tenant.get_user(),
    ]


def cold_ms(deployment: Deployment, call: Call, endpoint: str, trust: dict[str, str] | None = None) -> float:
    with deployment.start(call.function, endpoint, trust) as instance:
        instance.send(call)
        return (instance.answered - instance.started) * 1000


def medians(deployment: Deployment, calls: list[Call], endpoint: str) -> dict[str, float]:
    return interleaved(ROUNDS, {call.function: partial(cold_ms, deployment, call, endpoint) for call in calls})


def measure() -> Iterator[Row]:
    with deploy() as deployment:
        tenant = make_tenant(deployment.ask, deployment.key, deployment.master, "acme")
        calls = [replace(tenant.get_user(), function="floor"), *first_calls(tenant)]

        # Each finds its root certificates as it would on AWS, though the connection then needs none.
        times = medians(deployment, [*calls, replace(calls[0], function="node-floor")], deployment.table.near)
        floor, node = times.pop("floor"), times.pop("node-floor")
        yield Row("the floors", f"{floor:.1f} ms in Rust, {node:.0f} ms in Node.js")
        for name, ms in times.items():
            figure = f"{ms:.1f} ms, {ms / floor:.2f} x the floor, {node / ms:.1f} x faster than Node.js"
            yield Row(name, figure, "1.3 x, 12 x", ms / floor <= 1.3 and node / ms >= 12)

        # Each is handed the table's one certificate, so the floor too is spared the system's roots.
        times = medians(deployment, calls, deployment.table.secure)
        for name, ms in times.items():
            ratio, target = ms / times["floor"], "1.25 x" if name == "roles" else ""
            yield Row(f"TLS, one root: {name}", f"{ms:.1f} ms, {ratio:.2f} x", target, not target or ratio <= 1.25)

        # Amazon's roots do not vouch for the table, so the function has to fall back on the system's.
        ms = cold_ms(deployment, tenant.check(), deployment.table.secure, {"SSL_CERT_DIR": str(deployment.folder)})
        yield Row("TLS, a root that is not Amazon's: roles", f"{ms:,.0f} ms")
