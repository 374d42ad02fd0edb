"""The Shoji API, through `pycrunch`."""

import pycrunch
import pycrunch.users
import pytest

from harness.api import PASSWORD

# Its password flow reads its own deprecated properties.
pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")


def by_password(server, email, password=PASSWORD):
    return pycrunch.Session(email, password, site_url=f"{server.url}/api/").root


def by_key(server, key):
    session = pycrunch.Session(token=key, site_url=f"{server.url}/api/")
    session.headers["Authorization"] = f"Bearer {key}"
    return session.root


def refusal(action):
    with pytest.raises(pycrunch.ClientError) as error:
        action()
    return error.value.status_code


def create(catalog, **body):
    return catalog.create({"body": body}).refresh()


@pytest.fixture
def acme(server):
    acme = server.master.tenant("acme")
    acme.post("/accounts/my/users", email="boss@acme.test", password=PASSWORD, permissions={"manager": True})
    return acme


@pytest.fixture
def boss(server, acme):
    return by_password(server, "boss@acme.test")


@pytest.fixture
def colleague(server, acme, boss):
    """Makes a user who may create datasets, and gives their own view of the site."""

    def make(login):
        pycrunch.users.invite(boss.account, f"{login}@acme.test", account_permissions={"create_datasets": True})
        return by_key(server, acme.post(f"/accounts/my/users/{login}/keys", kind="api", name="tests")["secret"])

    return make


def test_it_signs_in_by_password_and_by_a_key_that_it_made(server, boss):
    key = create(boss.apikeys, name="laptop")
    site = by_key(server, key.body.key)
    assert site.user.body.email == boss.user.body.email == "boss@acme.test"
    key.delete()
    assert site.session.get(site.self).status_code == 401


def test_a_wrong_password_is_refused(server, acme):
    with pytest.raises(ValueError, match="Log in was not successful"):
        by_password(server, "boss@acme.test", "not the password")


def test_the_links_from_the_root_lead_to_their_documents(boss):
    assert boss.account.body.name == boss.user_url.account_url.body.name == "Acme"
    assert list(boss.account.users.by("email")) == list(boss.users.by("email")) == ["boss@acme.test"]
    for document in (boss, boss.account, boss.user):
        assert document.catalogs
        for name, url in document.catalogs.items():
            catalog = document.follow(name)
            assert (catalog.element, catalog.self) == ("shoji:catalog", url)
    assert boss.follow("feature_flag", {"feature_name": "any"}).value.active is False


def test_a_manager_creates_users_and_edits_them_in_one_batch(acme, boss):
    ann, bob, cy = (create(boss.account.users, email=f"{it}@acme.test", name=it.title()) for it in ("ann", "bob", "cy"))
    assert ann.body.name == "Ann"
    promotion = {"account_permissions": {"alter_users": True}}

    assert refusal(lambda: boss.account.users.edit_index({ann.self: promotion, "nobody@acme.test": {}})) == 400
    assert not acme.get("/accounts/my/users/ann")["permissions"]["manager"]

    batch = {ann.self: promotion, bob.self: {"account_permissions": {"create_datasets": True}}, cy.self: None}
    boss.account.users.edit_index(batch)
    users = boss.account.users.by("email")
    assert set(users) == {"boss@acme.test", "ann@acme.test", "bob@acme.test"}
    assert users["ann@acme.test"].account_permissions.alter_users
    assert users["bob@acme.test"].account_permissions == {"alter_users": False, "create_datasets": True}
    assert acme.get("/accounts/my/users/ann")["permissions"]["manager"]


def test_a_dataset_is_shared_by_all_three_routes_and_its_owner_is_expropriated(boss, colleague):
    ann, direct, teammate, partner, heir = map(colleague, ["ann", "direct", "teammate", "partner", "heir"])
    dataset = create(ann.datasets, name="Survey")

    def rights(site):
        return {right for right, is_held in site.session.get(dataset.self).payload.body.permissions.items() if is_held}

    assert [refusal(lambda it=it: rights(it)) for it in (direct, teammate, partner)] == [404] * 3

    dataset.permissions.edit(direct.user.self, dataset_permissions={"view": True, "edit": True})
    team = create(ann.teams, name="Analysts")
    team.members.add(teammate.user.self)
    dataset.permissions.edit(team.self, dataset_permissions={"view": True})
    project = create(ann.projects, name="Launch")
    project.members.edit(partner.user.self, permissions={"edit": True})
    dataset.edit(owner=project.self)

    shared = [{"view", "edit"}, {"view"}, {"view", "edit"}]
    assert [rights(it) for it in (direct, teammate, partner)] == shared
    assert list(team.datasets.by("name")) == list(project.datasets.by("name")) == ["Survey"]
    users = boss.account.users.by("email")
    routes = [users[f"{it}@acme.test"].entity.visible_datasets.by("name") for it in ("direct", "teammate", "partner")]
    assert [it["Survey"].access_type for it in routes] == [
        {"direct": True, "teams": [], "project": None},
        {"direct": False, "teams": [team.self], "project": None},
        {"direct": False, "teams": [], "project": project.self},
    ]

    owner = users["ann@acme.test"].entity
    request = pycrunch.shoji.Entity(boss.session, body={"owner": heir.user.self})
    assert boss.session.post(owner.views.expropriate, data=request.json).status_code == 204
    assert refusal(lambda: rights(ann)) == 404
    assert rights(heir) == {"view", "edit", "change_permissions"}
    assert (list(heir.teams.by("name")), list(heir.projects.by("name"))) == (["Analysts"], ["Launch"])
    assert [rights(it) for it in (direct, teammate, partner)] == shared
