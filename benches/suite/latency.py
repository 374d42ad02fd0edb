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


def cpu_ms(instance: Instance, make: Callable[[], Call]) -> float:
    before = instance.cpu_ms()
    for _ in range(10):
        instance.send(make())
    return (instance.cpu_ms() - before) / 10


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
        cpu = interleaved(ROUNDS // 10, {what: partial(cpu_ms, far[what], make) for what, make in requests.items()})
        for what in requests:
            slower, busier = times[what] / times["one GetItem"], cpu[what] / cpu["one GetItem"]
            figure = f"{times[what]:.2f} ms, {slower:.2f} x; {cpu[what]:.2f} ms of CPU, {busier:.2f} x"
            target = "1.3 x; 1.2 x" if what == "a check" else ""
            yield Row(what, figure, target, not target or (slower <= 1.3 and busier <= 1.2))
