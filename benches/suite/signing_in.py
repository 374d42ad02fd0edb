"""The provider: round trips, a cold refresh, memory, and what a month of active users costs."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from statistics import median
from typing import Any
from urllib.parse import parse_qs, urlencode, urlsplit

from .cold import ROUNDS, cold_ms
from .cost import GB_SECOND, LOG_BYTE, READ_UNIT, REQUEST, WRITE_UNIT
from .deployment import Deployment, deploy
from .instance import Call, Reply
from .recorder import Recorder
from .report import Row, interleaved
from .tenant import Tenant, make_tenant
from .trips import units

CREDENTIALS = {"email": "bob@acme.example.com", "password": "correct horse battery"}
USERS = 10_000
# For each step: how often an active user takes it in a month, and its function's memory in GB.
MONTH = {
    "password": (8, 1.769),
    "authorize": (20, 0.5),
    "redeem": (20, 0.5),
    "refresh": (240, 0.5),
    "check": (1_000, 0.5),
}
# A sign-in's other requests, priced as authorizations: the first redirect, the page, its style sheet and its logo.
PAGES_PER_PASSWORD = 4
LOG_BYTES = 900
TRIP_MS = 5


class Flow:
    """Bob, signed in to an application of the master's. Each method gives the next request of its kind."""

    def __init__(self, deployment: Deployment, tenant: Tenant) -> None:
        self._deployment, self._tenant = deployment, tenant
        deployment.ask(tenant.as_manager("users", "PATCH", "/users/bob", {"password": CREDENTIALS["password"]}))
        body = {"name": "App", "kind": "web", "redirect_uris": ["https://app.invalid/callback"]}
        made = deployment.ask(Call("oauth", "POST", "/api/v1/accounts/my/applications", deployment.key, body))
        self._client = {"client_id": made["id"], "client_secret": made["secret"]}
        self._session = deployment.ask(self.password())["token"]
        self.tokens: Any = deployment.ask(self.redeem())

    def password(self) -> Call:
        return Call("sessions", "POST", "/api/v1/sessions", "", CREDENTIALS)

    def authorize(self) -> Call:
        query = {"client_id": self._client["client_id"], "response_type": "code", "scope": "openid", "nonce": "n"}
        return Call("oauth", "GET", f"/api/v1/oauth/authorize?{urlencode(query)}", "", cookie=self._session)

    def redeem(self) -> Call:
        back = urlsplit(self._deployment.warm("oauth").attempt(self.authorize()).headers["location"])
        code = parse_qs(back.query)["code"][0]
        return self._token(grant_type="authorization_code", code=code, redirect_uri=back._replace(query="").geturl())

    def refresh(self) -> Call:
        """Of a family that only another instance has met."""
        self.tokens = self._deployment.ask(self.redeem())
        return self._token(grant_type="refresh_token", refresh_token=self.tokens["refresh_token"])

    def check(self) -> Call:
        return replace(self._tenant.check(), token=self.tokens["access_token"])

    def _token(self, **form: str) -> Call:
        return Call("oauth", "POST", "/api/v1/oauth/token", "", urlencode(self._client | form))


def checked(reply: Reply) -> Reply:
    if reply.status >= 400 or "error=" in reply.headers.get("location", ""):
        raise RuntimeError(f"a step was refused: {reply}")
    return reply


def steps(deployment: Deployment, flow: Flow) -> Iterator[Row]:
    total = 0.0
    with Recorder(deployment.table) as recorder:
        for name, (times, gigabytes) in MONTH.items():
            make: Callable[[], Call] = getattr(flow, name)
            for _ in range(3):
                call = make()
                recorder.take()
                checked(deployment.warm(call.function, recorder.url).attempt(call))
            used = recorder.take()
            instance = deployment.warm(call.function, deployment.table.secure)
            calls = [make() for _ in range(21)]
            checked(instance.attempt(calls.pop()))
            before = instance.cpu_ms()
            ms = median(checked(instance.attempt(call)).ms for call in calls)
            cpu = (instance.cpu_ms() - before) / len(calls)
            # Lambda gives a whole core at 1,769 MB, and less in proportion.
            billed = cpu * 1.769 / gigabytes + TRIP_MS * used.round_trips
            each = REQUEST + billed / 1e3 * gigabytes * GB_SECOND + LOG_BYTES * LOG_BYTE
            each += used.read_units * READ_UNIT + used.write_units * WRITE_UNIT
            count = times + (PAGES_PER_PASSWORD * MONTH["password"][0] if name == "authorize" else 0)
            total += (cost := each * count * USERS)
            most = {"refresh": 3, "check": 1}.get(name)
            figure = f"{used.round_trips} round trips, {units(used)}, {ms:.1f} ms, {cpu:.1f} ms of CPU, ${cost:.2f}"
            yield Row(name, figure, f"{most} trips" if most else "", used.round_trips <= (most or used.round_trips))
    yield Row(f"a month of {USERS:,} active users", f"${total:.2f}")


def measure() -> Iterator[Row]:
    with deploy() as deployment:
        tenant = make_tenant(deployment.ask, deployment.key, deployment.master, "acme", 2)
        flow = Flow(deployment, tenant)
        yield from steps(deployment, flow)

        floor, near = replace(tenant.get_user(), function="floor"), deployment.table.near
        trials: dict[str, Callable[[], float]] = {"floor": partial(cold_ms, deployment, floor, near)}
        trials |= {"refresh": lambda: cold_ms(deployment, flow.refresh(), near)}
        trials |= {"check": lambda: cold_ms(deployment, flow.check(), near)}
        times = interleaved(ROUNDS, trials)
        for name in ("refresh", "check"):
            ratio = times[name] / times["floor"]
            yield Row(f"a cold {name}", f"{times[name]:.1f} ms, {ratio:.2f} x the floor", "1.3 x", ratio <= 1.3)

        with deployment.start("oauth", deployment.table.secure) as instance:
            for _ in range(200):
                instance.send(flow.refresh())
            peak = instance.peak_mb()
        yield Row("200 refreshes", f"{peak:.1f} MB", "32 MB", peak < 32)
