"""A client that `openapi-python-client` generates from the served document."""

from harness.api import PASSWORD
from harness.processes import run


def test_a_generated_client_runs_the_readmes_walk_through(server, tmp_path, monkeypatch):
    document, package = f"{server.url}/api/v1/openapi.json", tmp_path / "packages/generated"
    package.parent.mkdir()
    # A warning means that it has left out an operation or a model.
    options = "--meta", "none", "--fail-on-warning", "--output-path", package
    run("openapi-python-client", "generate", "--url", document, *options, cwd=tmp_path)
    monkeypatch.syspath_prepend(package.parent)
    from generated import AuthenticatedClient, Client, models
    from generated.api.accounts import create_account
    from generated.api.groups import create_group
    from generated.api.roles import check, create_role
    from generated.api.sessions import sign_in
    from generated.api.users import create_user

    master = AuthenticatedClient(server.url, token=server.master.token)
    assert create_account.sync(client=master, body=models.AccountInput(name="Acme")).login == "acme"
    user = models.UserInput(email="ann@example.com", password=PASSWORD)
    assert create_user.sync("acme", client=master, body=user).login == "ann"
    role = models.RoleInput(name="operators", policy=["can rebootMachine"])
    assert create_role.sync("acme", client=master, body=role).policy == ["can rebootMachine"]
    group = models.GroupInput(name="ops", members=["ann"], roles=["operators"])
    assert create_group.sync("acme", client=master, body=group).name == "ops"

    session = sign_in.sync(client=Client(server.url), body=models.SignIn(email="ann@example.com", password=PASSWORD))
    ann = AuthenticatedClient(server.url, token=session.token)
    reboot = check.sync("acme", client=ann, body=models.CheckInput(action="rebootMachine"))
    assert (reboot.allowed, reboot.role, reboot.group) == (True, "operators", "ops")
    delete = check.sync("acme", client=ann, body=models.CheckInput(action="deleteMachine"))
    assert (delete.allowed, delete.reason) == (False, "no rule allows this")

    problem = create_account.sync(client=master, body=models.AccountInput(name="acme"))
    assert (problem.status, problem.code, problem.errors[0].field) == (409, "taken", "name")
