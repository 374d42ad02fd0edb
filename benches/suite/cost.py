"""What a million requests cost at list prices, from their measured units, time and log."""

import json
import math
import re
from collections.abc import Callable, Iterator
from statistics import median

from .build import ROOT
from .deployment import Deployment, deploy
from .instance import Call
from .recorder import Recorder
from .report import Row
from .tenant import make_tenant
from .trips import units, usage

# In us-east-1, in dollars. A request is the gateway's and Lambda's.
REQUEST, GB_SECOND, READ_UNIT, WRITE_UNIT, LOG_BYTE = 1.20e-6, 16.6667e-6, 0.125e-6, 0.625e-6, 0.50 / 2**30
# CloudWatch counts this much more for each line.
LINE_BYTES = 26
# Lambda's START, END and REPORT, which the template turns off for `roles`. An estimate.
PLATFORM_BYTES = 265 + 3 * LINE_BYTES
GIGABYTES = {"roles": 0.5, "users": 1.0}
# What the gateway would put in its line, where the template asks for it.
CONTEXT = {
    "requestId": "JKJaXmPLvHcESHA=",
    "requestTime": "25/Dec/2026:15:30:10 +0000",
    "identity.sourceIp": "203.0.113.100",
    "httpMethod": "POST",
    "routeKey": "ANY /api/v1/accounts/{account}/check",
    "status": "200",
    "responseLatency": "12",
    "integrationErrorMessage": "-",
}


def access_log_bytes() -> int:
    fields = re.findall(r'"(\w+)":"\$context\.([\w.]+)"', (ROOT / "template.yaml").read_text())
    return len(json.dumps({name: CONTEXT[variable] for name, variable in fields}, separators=(",", ":"))) + LINE_BYTES


def price(deployment: Deployment, what: str, make: Callable[[str], Call], more: dict[str, str] | None = None) -> Row:
    label, function, rounds = re.sub(r"\W+", "-", what), make("any").function, 101
    with Recorder(deployment.table) as recorder:
        used = usage(deployment, recorder, make, label)
    with deployment.start(function, deployment.table.far, more) as instance:
        before = deployment.log_bytes()
        ms = math.ceil(median(instance.send(make(f"{label}{number}")).ms for number in range(rounds)))
        own = (deployment.log_bytes() - before) // rounds
    # The request id here is shorter than the gateway's.
    log = (own and own + LINE_BYTES + len(CONTEXT["requestId"]) - len("bench")) + access_log_bytes()
    log += PLATFORM_BYTES * (function != "roles")
    table = used.read_units * READ_UNIT + used.write_units * WRITE_UNIT
    parts = [1e6 * each for each in (REQUEST, ms / 1e3 * GIGABYTES[function] * GB_SECOND, table, log * LOG_BYTE)]
    figure = (
        f"{ms} ms, {units(used)}, {log} bytes of log: {' + '.join(f'{it:.2f}' for it in parts)} = ${sum(parts):.2f}"
    )
    return Row(what, figure, "$2" if function == "roles" else "", function != "roles" or sum(parts) < 2)


def measure() -> Iterator[Row]:
    with deploy() as deployment:
        tenant = make_tenant(deployment.ask, deployment.key, deployment.master, "acme", levels=2)

        def new_user(name: str) -> Call:
            return tenant.as_manager("users", "POST", "/users", {"email": f"{name}@example.com"})

        yield price(deployment, "checks", lambda _: tenant.check())
        yield price(deployment, "unlogged checks", lambda _: tenant.check(), {"TENANTRY_LOG_CHECKS": "failures"})
        yield price(deployment, "reads", lambda _: tenant.get_user())
        yield price(deployment, "edits", tenant.rename_user)
        yield price(deployment, "new users", new_user)
