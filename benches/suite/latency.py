"""Warm requests through a table that is 5 ms away, beside the floor's one GetItem."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import count

from .deployment import deploy
from .instance import Call, Instance
from .report import Row, interleaved
from .seed import add_users
from .tenant import make_tenant

ROUNDS = 501


def time_ms(instance: Instance, make: Callable[[], Call]) -> float:
    return instance.send(make()).ms


def measure() -> Iterator[Row]:
    with deploy() as deployment:
        tenant = make_tenant(deployment.ask, deployment.key, deployment.master, "acme", levels=2)
        add_users(deployment, tenant, 100)
        names = (f"Bob {number}" for number in count())
        requests: dict[str, Callable[[], Call]] = {
            "one GetItem": lambda: replace(tenant.check(), function="floor"),
            "a check": tenant.check,
            "get a user": tenant.get_user,
            "a page of 100 users": tenant.list_users,
            "edit a user": lambda: tenant.rename_user(next(names)),
        }
        far = {what: deployment.warm(make().function, deployment.table.far) for what, make in requests.items()}
        times = interleaved(ROUNDS, {what: partial(time_ms, far[what], make) for what, make in requests.items()})
        for what, make in requests.items():
            cpu, logged = far[what].cpu_ms(), deployment.log_bytes()
            for _ in range(100):
                far[what].send(make())
            cpu, logged = (far[what].cpu_ms() - cpu) / 100, (deployment.log_bytes() - logged) // 100
            ratio = times[what] / times["one GetItem"]
            figure = f"{times[what]:.2f} ms, {ratio:.2f} x; {cpu:.2f} ms of CPU, {logged} bytes of log"
            yield Row(what, figure, "1.3 x" if what == "a check" else "", what != "a check" or ratio <= 1.3)
