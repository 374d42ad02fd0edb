"""Round trips for what an instance has not met before, and their mean over realistic traffic."""

import hashlib
import json
import random
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import accumulate
from statistics import mean
from tempfile import TemporaryFile
from typing import IO

from .deployment import Deployment, deploy
from .instance import Call, Instance
from .recorder import Recorder
from .report import Row
from .table import key
from .tenant import new_account

USERS, ACCOUNTS, RESELLERS = 10_000, 500, 10
CHECKS, INSTANCES = 200_000, 20
CHECKS_PER_REPLACEMENT, CHECKS_PER_ROLE_EDIT = 10_000, 2_000
QUESTION = {"action": "publish", "resource": "/documents/7"}


@dataclass(frozen=True)
class Member:
    id: str
    account: str
    session: str

    @property
    def path(self) -> str:
        return f"/api/v1/accounts/{self.account}"

    def own_check(self) -> Call:
        return Call("roles", "POST", f"{self.path}/check", self.session, QUESTION)

    def check_by(self, back_end: str) -> Call:
        return Call("roles", "POST", f"{self.path}/check", back_end, {"user": self.id, **QUESTION})


def digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


def harmonic(count: int) -> list[float]:
    return [1 / rank for rank in range(1, count + 1)]


class Population:
    """Accounts at depth 2, each with a group that holds a role of its own and one of the master's."""

    def __init__(self, deployment: Deployment) -> None:
        self._deployment = deployment
        for name, rule in (("viewer", "can read /documents/*"), ("reviewer", "can comment /documents/*")):
            self._post("roles", "my/roles", {"name": name, "policy": [rule], "shared": True})
        self.back_end = self._post("keys", "my/keys", {"name": "back end", "policy": ["can checkaccess"]}, "secret")
        credentials = {"email": "first@example.com", "password": "correct horse battery"}
        self._first = self._post("users", "my/users", credentials)
        self._session: str = deployment.ask(Call("sessions", "POST", "/api/v1/sessions", "", credentials))["token"]
        self._token = json.dumps(deployment.table.get(key(f"TOKEN#{digest(self._session)}", "TOKEN")))

        resellers = [self._account(deployment.master, f"reseller{number}") for number in range(RESELLERS)]
        totals = [round(USERS * share / sum(harmonic(ACCOUNTS))) for share in accumulate(harmonic(ACCOUNTS))]
        sizes = [total - before for before, total in zip([0, *totals], totals, strict=False)]
        self.accounts = [self._fill(resellers[n % RESELLERS], f"customer{n}", size) for n, size in enumerate(sizes)]

    def _post(self, function: str, below: str, body: object, field: str = "id") -> str:
        call = Call(function, "POST", f"/api/v1/accounts/{below}", self._deployment.key, body)
        return str(self._deployment.ask(call)[field])

    def _account(self, parent: str, name: str) -> str:
        return str(self._deployment.ask(new_account(self._deployment.key, parent, name))["id"])

    def _fill(self, reseller: str, name: str, size: int) -> list[Member]:
        account, members = self._account(reseller, name), []
        self._post("roles", f"{account}/roles", {"name": "author", "policy": ["can publish /documents/*"]})
        self._post("groups", f"{account}/groups", {"name": "staff", "roles": ["author", "viewer"]})
        for number in range(size):
            user = {"email": f"u{number}@{name}.example.com", "roles": ["reviewer"] * (number % 5 == 4)}
            members.append(self._sign_in(self._post("users", f"{account}/users", user), account))
            seat = f"{members[-1].path}/groups/staff/members/{members[-1].id}"
            self._deployment.warm("groups").send(Call("groups", "PUT", seat, self._deployment.key))
        return members

    def _sign_in(self, user: str, account: str) -> Member:
        """Copies the first user's session, since 10,000 passwords would take minutes."""

        def theirs(text: str) -> str:
            return text.replace(self._first, user).replace(self._deployment.master, account)

        session = theirs(self._session)
        self._deployment.table.put(json.loads(theirs(self._token).replace(digest(self._session), digest(session))))
        return Member(user, account, session)


def ask(instance: Instance, call: Call) -> None:
    if not instance.send(call).json()["allowed"]:
        raise RuntimeError(f"a check that should be allowed was refused: {call}")


def first_sights(deployment: Deployment, people: Population) -> Iterator[Row]:
    """The proxy counts from the start of the process."""
    (ann, bob, *_), (cy, *_) = people.accounts[:2]
    cases = (("a cold instance", ann, 3), ("a new user", bob, 1), ("a new account", cy, 3))
    with Recorder(deployment.table) as recorder:
        for way, check in (
            ("by a session", Member.own_check),
            ("named by id", lambda it: it.check_by(people.back_end)),
        ):
            with deployment.start("roles", recorder.url) as instance:
                for what, member, most in cases:
                    ask(instance, check(member))
                    used = recorder.take()
                    figure = f"{used.round_trips} round trips, {used.read_units:g} read units"
                    yield Row(f"{what}, {way}", figure, f"{most} trips", used.round_trips <= most)


def logged_trips(log: IO[bytes]) -> list[int]:
    log.seek(0)
    return [json.loads(line)["round_trips"] for line in log]


def mix(deployment: Deployment, people: Population) -> Iterator[Row]:
    """An account's traffic follows its size, and a user's their rank in it. Any instance may get any check."""
    generator = random.Random(0)
    weights = [
        len(members) * share / total
        for members in people.accounts
        for total in [sum(harmonic(len(members)))]
        for share in harmonic(len(members))
    ]
    everyone = [member for members in people.accounts for member in members]
    with ExitStack() as stack:
        logs: list[IO[bytes]] = []

        def start() -> Instance:
            logs.append(stack.enter_context(TemporaryFile()))
            return stack.enter_context(deployment.start("roles", log=logs[-1]))

        instances = [start() for _ in range(INSTANCES)]
        for number, member in enumerate(generator.choices(everyone, weights, k=CHECKS), start=1):
            call = member.own_check() if number % 2 else member.check_by(people.back_end)
            ask(generator.choice(instances), call)
            if number % CHECKS_PER_ROLE_EDIT == 0:
                policy = {"policy": ["can publish /documents/*", f"can edit{number}"]}
                deployment.ask(Call("roles", "PATCH", f"{member.path}/roles/author", deployment.key, policy))
            if number % CHECKS_PER_REPLACEMENT == 0 and number < CHECKS:
                instances.pop(0).process.kill()
                instances.append(start())
        lives = [logged_trips(log) for log in logs]
    trips = [count for life in lives for count in life]
    if len(trips) != CHECKS:
        raise RuntimeError(f"{len(trips)} of {CHECKS} checks were logged")
    shares = ", ".join(f"{times / CHECKS:.1%} take {count}" for count, times in sorted(Counter(trips).items()))
    what = f"{CHECKS:,} checks on {len(lives)} instances"
    yield Row(what, f"a mean of {mean(trips):.3f}; {shares}", "1.2", mean(trips) <= 1.2)
    for age in (100, 1_000, 5_000):
        young = mean(count for life in lives if len(life) >= age for count in life[:age])
        yield Row(f"an instance's first {age:,}", f"a mean of {young:.2f}")


def measure() -> Iterator[Row]:
    with deploy() as deployment:
        people = Population(deployment)
        yield from first_sights(deployment, people)
        yield from mix(deployment, people)
