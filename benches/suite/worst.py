"""The most CPU that one request can take: the worst known case of each kind, at the limits."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from .deployment import Deployment, deploy
from .instance import Call, Instance
from .report import Row
from .tenant import Tenant, make_tenant

MOST_MS = 1000
WIDE = "/a[ab]{500}c/"
# Unicode normalization makes 18 characters of this one.
EXPANDING = "\ufdfa"


def row(what: str, instance: Instance, call: Call, *statuses: int) -> Row:
    """A status that was not expected raises, so that no mistake in a case is ever timed as if it were the work."""
    before = instance.cpu_ms()
    reply = instance.attempt(call)
    spent = instance.cpu_ms() - before
    if reply.status not in statuses or b'"decision":"invalid"' in reply.body:
        raise RuntimeError(f"{what} was answered {reply.status}: {reply.body[:500]!r}")
    return Row(what, f"{reply.status}, {spent:.0f} ms of CPU", f"{MOST_MS} ms", spent <= MOST_MS)


def noise(length: int) -> str:
    """Letters a and b with no short period, which is what defeats a regex engine's cache of states."""
    bits = f"{3 ** (length * 2 // 3 + 1):b}"
    return bits[:length].translate(str.maketrans("01", "ab"))


def grant(deployment: Deployment, tenant: Tenant, policies: list[list[str]], groups: int = 1) -> None:
    roles = [f"role{number}" for number in range(len(policies))]
    for role, policy in zip(roles, policies, strict=True):
        deployment.ask(tenant.as_manager("roles", "POST", "/roles", {"name": role, "policy": policy}))
    for number in range(groups):
        group = {"name": f"group{number}", "members": ["bob"], "roles": roles}
        deployment.ask(tenant.as_manager("groups", "POST", "/groups", group))


def new_tenant(deployment: Deployment, name: str) -> Tenant:
    return make_tenant(deployment.ask, deployment.key, deployment.master, name)


def simulations(deployment: Deployment, tenant: Tenant) -> Iterator[Row]:
    wide = [f"can go if x::string like {WIDE}"] * 10
    arrays = ["can go if " + " or ".join(["x::array contains a"] * 20)] * 200
    cases: list[tuple[str, list[str], Any, int]] = [
        ("10 wide regexes on 100 KB", wide, noise(100_000), 400),
        ("the same, just within the budget", wide, noise(3_300), 200),
        ("a regex with every state alive", ["can go if x::string like /[ab]{500}a[ab]{30}c/"], noise(31_000), 200),
        ("4,000 looks at an array of 150,000", arrays, ["b"] * 150_000, 400),
        ("200 regexes of the largest size", [f"can /.{{40}}{n}/::regex" for n in range(200)], "", 200),
        ("200 regexes of the widest ranges", [rf"can /[\u0000-\uffff]{n}/::regex" for n in range(200)], "", 200),
        ("200 regexes of 55 mixed classes", ["can /" + r"[\W_]{0}" * 55 + "/::regex"] * 200, "", 200),
        ("200 regexes of 60 empty repeats", ["can /" + r"\S{0}\w?" * 60 + "/::regex"] * 200, "", 200),
    ]
    for what, rules, condition, status in cases:
        body = {"rules": rules, "action": "go", "conditions": {"x": condition}}
        call = Call("roles", "POST", "/api/v1/policy/simulate", tenant.member, body)
        yield row(f"simulate {what}", deployment.warm("roles"), call, status)


def checks(deployment: Deployment) -> Iterator[Row]:
    def batch(tenant: Tenant, action: str, resource: str) -> Call:
        return replace(tenant.check(), body={"checks": [{"action": action, "resource": resource}] * 100})

    roles = deployment.warm("roles")
    for groups in (1, 99):
        tenant = new_tenant(deployment, f"groups-{groups}")
        grant(deployment, tenant, [[f"can act{role}-{n}" for n in range(200)] for role in range(100)], groups)
        roles.send(tenant.check())
        yield row(f"100 checks, 20,000 rules, groups: {groups}", roles, batch(tenant, "go", ""), 200)

    tenant = new_tenant(deployment, "largest")
    globs = ",".join(["*ab*"] * 96)
    grant(deployment, tenant, [[f"can * {globs} and r{role}-{n}" for n in range(200)] for role in range(50)])
    with deployment.start("roles") as cold:
        yield row("a cold check on 5 MB of globs", cold, tenant.check(), 200)
    yield row("100 checks of long names on them", roles, batch(tenant, "go", "a" * 2_048), 400)

    tenant = new_tenant(deployment, "regexes")
    grant(deployment, tenant, [[rf"can /[\u0000-\uffff].{{40}}{n}/::regex" for n in range(200)]])
    with deployment.start("roles") as cold:
        yield row("a cold check on 200 large regexes", cold, tenant.check(), 200)
    yield row("100 checks of names that fold long", roles, batch(tenant, "listusers", EXPANDING * 2_048), 400)


def bodies(deployment: Deployment, tenant: Tenant) -> Iterator[Row]:
    heading = "é" * 25_000 + ",email\n"
    sheet = heading + "".join(f"1,p{number}@example.com\n" for number in range(5_000))
    long, many = EXPANDING * 340_000, [f"{number}{EXPANDING * 125}" for number in range(1_000)]
    for what, function, method, below, body, statuses in [
        ("a CSV: heading of 25,000, 5,000 rows", "users", "POST", "/users/import?dry_run=true", sheet, (200,)),
        ("a member's name of 1 MB", "groups", "POST", "/groups", {"name": "g", "members": [long]}, (400,)),
        ("1,000 members' names that fold long", "groups", "POST", "/groups", {"name": "g", "members": many}, (400,)),
        ("a group's name of 1 MB", "groups", "POST", "/groups", {"name": long}, (400,)),
        ("a check about a name of 1 MB", "roles", "POST", "/check", {"user": long, "action": "go"}, (200, 400)),
        ("1,000 removals: names that fold long", "users", "PATCH", "/users", {"remove": many}, (400,)),
        ("settings of 60,000 keys", "accounts", "PATCH", "", {"settings": dict.fromkeys(range(60_000), 1)}, (400, 413)),
    ]:
        yield row(what, deployment.warm(function), tenant.as_manager(function, method, below, body), *statuses)
    for what, sign_in in [
        ("a sign-in with a password of 1 MB", {"email": "bob@example.com", "password": long}),
        ("a sign-in with a login of 1 MB", {"account": tenant.id, "login": long, "password": "wrong horse"}),
    ]:
        call = Call("sessions", "POST", "/api/v1/sessions", tenant.member, sign_in)
        yield row(what, deployment.warm("sessions"), call, 400, 401)


def measure() -> Iterator[Row]:
    with deploy() as deployment:
        tenant = new_tenant(deployment, "acme")
        yield from simulations(deployment, tenant)
        yield from bodies(deployment, tenant)
        yield from checks(deployment)
