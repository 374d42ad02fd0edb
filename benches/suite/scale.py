"""The same requests as one tenant grows to 100,000 child accounts, and as many users and datasets."""

import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

from .deployment import Deployment, deploy
from .footprint import SWEEP
from .instance import Call, Instance
from .report import Row, interleaved
from .seed import add_children, add_datasets, add_users
from .table import key
from .tenant import make_tenant, new_account

SIZES = (1_000, 10_000, 100_000)
ROUNDS = 201


class World:
    def __init__(self, deployment: Deployment, size: int) -> None:
        self.deployment, self.size = deployment, size
        self.tenant = make_tenant(deployment.ask, deployment.key, deployment.master, "acme")
        self.destination = deployment.ask(new_account(deployment.key, deployment.master, "elsewhere"))["id"]
        add_children(deployment, self.tenant, size)
        add_users(deployment, self.tenant, size)
        add_datasets(deployment, self.tenant, size)

    def time(self, function: str, below: str) -> float:
        return self.deployment.warm(function).send(self.tenant.as_manager(function, "GET", below)).ms

    def check(self) -> float:
        return self.deployment.warm("roles").send(self.tenant.check()).ms

    def move(self) -> float:
        call = Call("account-tree", "POST", f"{self.tenant.path}/move", self.deployment.key, {"to": self.destination})
        return self.deployment.warm(call.function).send(call).ms

    def move_and_undo(self) -> float:
        """Puts the items back, since the job that would otherwise have to run between moves takes minutes."""
        table, master, destination = (
            self.deployment.table,
            f"ACCOUNT#{self.deployment.master}",
            f"ACCOUNT#{self.destination}",
        )
        keys = [
            (f"ACCOUNT#{self.tenant.id}", "ACCOUNT"),
            (master, "CHILD#acme"),
            (master, "CHILDREN"),
            (destination, "CHILDREN"),
        ]
        before = [table.get(key(pk, sk)) for pk, sk in keys]
        ms = self.move()
        for item in before:
            table.put(item)
        for item in [key(destination, "CHILD#acme"), *table.partition("JOB")]:
            table.delete(item)
        return ms

    def every_page(self, function: str, below: str, instance: Instance) -> float:
        call, ms, rows = self.tenant.as_manager(function, "GET", f"{below}?limit=1000"), 0.0, 0
        while True:
            reply = instance.send(call)
            ms, rows = ms + reply.ms, rows + len(reply.json())
            if not (link := re.match(r"<https://[^/]+(.*?)>", reply.headers.get("link", ""))):
                break
            call = replace(call, path=link[1])
        if rows < self.size:
            raise RuntimeError(f"{below} gave {rows} rows of {self.size}")
        return ms

    def job(self, instance: Instance) -> float:
        self.move()
        _, ms = instance.invoke(SWEEP)
        last = self.deployment.ask(
            Call("account-tree", "GET", f"/api/v1/accounts/s{self.size - 1:07}/ancestors", self.deployment.key)
        )
        if self.deployment.table.partition("JOB") or len(last) != 3:
            raise RuntimeError("the move's job did not finish")
        return ms


def single_requests(worlds: list[World]) -> Iterator[Row]:
    requests: dict[str, Callable[[World], float]] = {
        "a check": World.check,
        "get a user": lambda world: world.time("users", "/users/s0000500"),
        "get the account": lambda world: world.time("accounts", ""),
        "a page of users": lambda world: world.time("users", "/users"),
        "a page of children": lambda world: world.time("account-tree", "/children"),
        "a page of descendants": lambda world: world.time("account-tree", "/descendants"),
        "a move's reply": World.move_and_undo,
    }
    for what, request in requests.items():
        times = list(interleaved(ROUNDS, {world.size: partial(request, world) for world in worlds}).values())
        ratio = max(times) / times[0]
        yield Row(what, f"{' / '.join(f'{ms:.2f}' for ms in times)} ms, {ratio:.2f} x", "1.2 x", ratio <= 1.2)


def long_work(worlds: list[World]) -> Iterator[Row]:
    work: list[tuple[str, str, Callable[[World, Instance], float]]] = [
        ("every page of users", "users", lambda world, it: world.every_page("users", "/users", it)),
        (
            "every page of descendants",
            "account-tree",
            lambda world, it: world.every_page("account-tree", "/descendants", it),
        ),
        ("a move's job", "worker", World.job),
    ]
    for what, function, run in work:
        each, peaks = [], []
        for world in worlds:
            with world.deployment.start(function) as instance:
                each.append(run(world, instance) * 1000 / world.size)
                peaks.append(instance.peak_mb())
        figure = f"{' / '.join(f'{us:.0f}' for us in each)} us a row, {' / '.join(f'{mb:.0f}' for mb in peaks)} MB"
        yield Row(what, figure, "1.5 x a row, 24 MB", each[-1] <= 1.5 * min(each) and max(peaks) <= 24)


def measure() -> Iterator[Row]:
    with ExitStack() as stack:
        worlds = [World(stack.enter_context(deploy()), size) for size in SIZES]
        yield Row("accounts, and users", " / ".join(f"{size:,}" for size in SIZES))
        yield from single_requests(worlds)
        yield from long_work(worlds)
