"""Fills a table quickly: the service makes one of a thing, and its items are copied under other ids and names."""

import json
import random

from .deployment import Deployment
from .instance import Call
from .recorder import Recorder
from .table import key, key_of
from .tenant import Tenant, new_account

NAME = "seedling"


def multiply(deployment: Deployment, create: Call, count: int) -> None:
    with Recorder(deployment.table) as recorder, deployment.start(create.function, recorder.url) as instance:
        reply = instance.send(create)
        # Shoji answers with the URL alone.
        original = reply.json()["id"] if reply.body else reply.headers["location"].split("/")[-2]
        written = recorder.take().written
    own = [item for item in written if any(mark in json.dumps(key_of(item)) for mark in (original, NAME))]
    texts = [json.dumps(item) for item in own if not item["pk"]["S"].startswith("LOG#")]
    generator = random.Random(create.function)
    copies = ((f"{generator.getrandbits(128):032x}", f"s{number:07}") for number in range(1, count))
    deployment.table.put_all(text.replace(original, id).replace(NAME, name) for id, name in copies for text in texts)


def add_children(deployment: Deployment, tenant: Tenant, count: int) -> None:
    multiply(deployment, new_account(tenant.manager, tenant.id, NAME), count)
    counter = deployment.table.get(key(f"ACCOUNT#{tenant.id}", "CHILDREN"))
    deployment.table.put({**counter, "count": {"N": str(count)}})


def add_users(deployment: Deployment, tenant: Tenant, count: int) -> None:
    user = {"email": f"{NAME}@example.com", "login": NAME, "name": f"User {NAME}"}
    multiply(deployment, tenant.as_manager("users", "POST", "/users", user), count)


def add_project_users(deployment: Deployment, tenant: Tenant, count: int, project: str) -> None:
    user = {"email": f"{NAME}@example.com", "name": f"User {NAME}", "projects": [project]}
    multiply(deployment, Call("users", "POST", "/api/account/users/", tenant.manager, user), count)


def add_datasets(deployment: Deployment, tenant: Tenant, count: int, project: str | None = None) -> None:
    """They belong to the tenant's plain member."""
    dataset = {"name": f"Survey {NAME}", "description": f"Wave {NAME} of the brand tracker, weighted by age and region"}
    dataset |= {"project": project} if project else {}
    multiply(deployment, Call("datasets", "POST", f"{tenant.path}/datasets", tenant.member, dataset), count)
