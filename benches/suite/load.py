"""Mixed requests from 64 callers: to the functions, and over 64 connections to `tenantry serve`."""

import random
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from queue import SimpleQueue
from statistics import quantiles

from .build import binary
from .deployment import deploy
from .instance import Call, Instance, megabytes
from .report import Row
from .served import Client, serve
from .tenant import ROLES, Tenant, make_tenant

CALLERS = 64
TENANTS = 16
# When memory is read, in seconds after the load begins. The first ends the warming up.
MINUTE = (15, 45, 75)
SOAK = (120, 240, 360, 480, 600)
INSTANCES_PER_FUNCTION = 4

Send = Callable[[Call], int]


def mixed(tenant: Tenant, generator: random.Random) -> Call:
    """Four callers share a tenant, so their writes collide, and an edit of a role makes its rules load again."""
    text = f"Edit {generator.getrandbits(32)}"
    edit_role = tenant.as_manager("roles", "PATCH", "/roles/careful", {"description": text, "policy": ROLES["careful"]})
    group = tenant.as_manager("groups", "GET", "/groups/staff")
    calls = [tenant.check(), tenant.get_user(), tenant.list_users(), group, tenant.rename_user(text), edit_role]
    return generator.choices(calls, weights=[60, 15, 10, 5, 8, 2])[0]


def drive(what: str, senders: list[Send], tenants: list[Tenant], pids: list[int], marks: tuple[int, ...]) -> Row:
    moments = [time.monotonic() + mark for mark in marks]
    start, end = moments[0], moments[-1]

    def caller(number: int) -> list[tuple[int, float]]:
        generator, samples = random.Random(number), []
        while time.monotonic() < end:
            call, sent = mixed(tenants[number % TENANTS], generator), time.monotonic()
            status = senders[number](call)
            if sent >= start or status >= 300:
                samples.append((status, (time.monotonic() - sent) * 1000))
        return samples

    with ThreadPoolExecutor(CALLERS) as pool:
        running, memory = [pool.submit(caller, number) for number in range(CALLERS)], []
        for moment in moments:
            time.sleep(max(0, moment - time.monotonic()))
            memory.append(sum(megabytes(pid, "VmRSS") for pid in pids))
        samples = [sample for future in running for sample in future.result()]
    failures = sum(status >= 300 for status, _ in samples)
    centiles = quantiles((ms for _, ms in samples), n=100)
    figure = (
        f"{len(samples) / (end - start):,.0f} a second, p50 {centiles[49]:.0f} ms, p99 {centiles[98]:.0f} ms, "
        f"{failures} failures, {' / '.join(f'{mb:.1f}' for mb in memory)} MB at {' / '.join(map(str, marks))} s"
    )
    return Row(what, figure, "no failure, memory within 2%", not failures and memory[-1] <= memory[0] * 1.02)


def functions() -> Row:
    with deploy() as deployment, ExitStack() as stack:
        tenants = [make_tenant(deployment.ask, deployment.key, deployment.master, f"t{n}") for n in range(TENANTS)]
        idle: dict[str, SimpleQueue[Instance]] = {name: SimpleQueue() for name in ("roles", "users", "groups")}
        pids = []
        for name in list(idle) * INSTANCES_PER_FUNCTION:
            instance = stack.enter_context(deployment.start(name))
            idle[name].put(instance)
            pids.append(instance.process.pid)

        def send(call: Call) -> int:
            instance = idle[call.function].get()
            try:
                return instance.attempt(call).status
            finally:
                idle[call.function].put(instance)

        return drive(f"{len(pids)} instances of the functions", [send] * CALLERS, tenants, pids, MINUTE)


def local_stack(marks: tuple[int, ...]) -> Row:
    with serve(binary("tenantry")) as server, ExitStack() as stack:
        clients = [stack.enter_context(closing(Client(server.port))) for _ in range(CALLERS)]
        tenants = [make_tenant(clients[0].ask, server.key, server.master, f"t{n}") for n in range(TENANTS)]
        return drive("tenantry serve", [client.send for client in clients], tenants, [server.pid], marks)


def measure() -> Iterator[Row]:
    yield functions()
    yield local_stack(MINUTE)


def soak() -> Iterator[Row]:
    yield local_stack(SOAK)
