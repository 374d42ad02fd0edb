"""Lists with no pages, which come whole in one reply or are refused with 413 as soon as they pass the limit."""

from collections import defaultdict
from collections.abc import Iterator

from .deployment import Deployment, deploy
from .instance import Call
from .report import Row
from .scale import SIZES
from .seed import add_children, add_datasets, add_project_users
from .tenant import make_tenant


def lists(deployment: Deployment, size: int) -> dict[str, Call]:
    """Over an account with so many children, and as many users and datasets in one project."""
    tenant = make_tenant(deployment.ask, deployment.key, deployment.master, "acme")
    made = deployment.ask(Call("datasets", "POST", f"{tenant.path}/projects", tenant.member, {"name": "Launch"}))
    project, owner = made["id"], deployment.ask(tenant.get_user())["id"]
    add_children(deployment, tenant, size)
    add_project_users(deployment, tenant, size, project)
    add_datasets(deployment, tenant, size, project)

    def get(function: str, path: str, key: str = tenant.manager) -> Call:
        return Call(function, "GET", path, key)

    return {
        "Shoji's users": get("users", "/api/account/users/"),
        "Shoji's known users": get("users", "/api/users/"),
        "Shoji's datasets of an account": get("datasets", f"/api/accounts/{tenant.id}/datasets/"),
        "Shoji's own datasets": get("datasets", "/api/datasets/", tenant.member),
        "Shoji's datasets of a user": get("users", f"/api/users/{owner}/visible_datasets/"),
        "Shoji's datasets of a project": get("datasets", f"/api/projects/{project}/datasets/", tenant.member),
        "Shoji's members of a project": get("datasets", f"/api/projects/{project}/members/"),
        "Shoji's users of a project": get("datasets", f"/api/projects/{project}/users/"),
        "CloudAPI's users": get("users", "/acme/users"),
        "users as CSV": get("users", f"{tenant.path}/users/export"),
        "Kazoo's children": get("account-tree", f"/v2/accounts/{tenant.id}/children?paginate=false"),
        "Kazoo's descendants": get("account-tree", f"/v2/accounts/{tenant.id}/descendants?paginate=false"),
    }


def measure() -> Iterator[Row]:
    yield Row("rows", " / ".join(f"{size:,}" for size in SIZES))
    runs: dict[str, list[tuple[int, float, float]]] = defaultdict(list)
    for size in SIZES:
        with deploy() as deployment:
            for what, call in lists(deployment, size).items():
                with deployment.start(call.function) as instance:
                    reply = instance.attempt(call)
                    runs[what].append((reply.status, instance.cpu_ms(), instance.peak_mb()))
                # Every row has the seeds' name in it.
                if reply.status != 413 and (reply.status != 200 or reply.body.count(b"s0") < size - 1):
                    raise RuntimeError(f"{call.path} was answered {reply.status}, with {len(reply.body)} bytes")
    for what, each in runs.items():
        figure = " / ".join(f"{status}, {ms:,.0f} ms of CPU, {mb:.0f} MB" for status, ms, mb in each)
        yield Row(what, figure, "64 MB", max(mb for *_, mb in each) <= 64)
