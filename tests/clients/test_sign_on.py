"""Single sign-on against `oidc-provider`, which demands PKCE and the client's secret."""

import json
from urllib.parse import parse_qsl, urlencode, urljoin, urlsplit

import pytest
import requests

from harness.api import PASSWORD, Api
from harness.browser import browse
from harness.processes import ROOT, SUITE, Daemon, free_ports
from harness.tenantry import Server

CLIENT_SECRET = "shared with the provider"
REFUSED = 403, "sign_on_refused"
EXPORT = (ROOT / "tests/fixtures/vendors/auth0.csv").read_bytes()


@pytest.fixture(scope="module")
def acme(tmp_path_factory):
    [port] = free_ports(1)
    callback = f"http://127.0.0.1:{port}/api/v1/sso/corp/callback"
    with Daemon("node", SUITE / "node/provider.js", callback, CLIENT_SECRET) as provider:
        corp = {"id": "corp", "name": "Corp", "issuer": provider.says(r"issuer is (\S+)\n"), "client_id": "tenantry"}
        settings = {"oidc_providers": json.dumps([corp]), "oidc_client_secrets": json.dumps({"corp": CLIENT_SECRET})}
        with Server(tmp_path_factory.mktemp("sign-on"), port=port, **settings) as server:
            acme = server.master.tenant("acme")
            acme.patch("/accounts/my", oauth_providers=["corp"])
            yield acme


def enrol(acme, email):
    acme.post("/accounts/my/users", email=email, id_method="oauth", id_provider="corp")


class Attempt:
    """A browser that has been to the provider, and holds the URL that leads back."""

    def __init__(self, acme, subject, email, is_verified=True, tamper=None):
        self.url, self.browser = acme.url, requests.Session()
        start = urlsplit(self.browser.get(f"{acme.url}/api/v1/sso/corp/start", allow_redirects=False).next.url)
        form = self.browser.get(start._replace(query=urlencode(dict(parse_qsl(start.query)) | (tamper or {}))).geturl())
        fields = {"subject": subject, "email": email} | ({"verified": "on"} if is_verified else {})
        resume = self.browser.post(form.url, data=fields, allow_redirects=False).headers["Location"]
        self.callback = self.browser.get(urljoin(form.url, resume), allow_redirects=False).headers["Location"]
        assert self.callback.startswith(acme.url)

    def finish(self, callback=None):
        return self.browser.get(callback or self.callback, headers={"Accept": "application/json"})

    def refusal(self):
        reply = self.finish()
        return reply.status_code, reply.json().get("code")

    def session(self):
        reply = self.finish()
        assert reply.status_code == 201, reply.text
        return Api(self.url, reply.json()["token"])

    def signs_in_as(self):
        return self.session().get("/me")["email"]


def at_the_provider(subject, email):
    return ("fill", "Subject", subject), ("fill", "Address", email), ("press", "Continue")


def test_a_user_signs_in_from_the_console_in_chromium(acme):
    enrol(acme, "ann@corp.test")
    page = browse(
        f"{acme.url}/console",
        ("press", "Continue with Corp"),
        *at_the_provider("ann", "ann@corp.test"),
        ("see", "ann@corp.test"),
    )
    assert page["url"].startswith(f"{acme.url}/console")
    assert Api(acme.url, page["cookies"]["token"]).get("/me")["email"] == "ann@corp.test"


def test_a_refused_person_gets_a_page_and_goes_on_from_it_to_the_screen_they_asked_for(acme):
    enrol(acme, "eve@corp.test")
    page = browse(
        f"{acme.url}/console#/accounts/acme/users",
        ("press", "Continue with Corp"),
        *at_the_provider("eve", "eve@home.test"),
        ("see", "no user with this address"),
        ("press", "Sign in again"),
        *at_the_provider("eve", "eve@corp.test"),
        ("see", "eve@corp.test"),
    )
    assert page["url"] == f"{acme.url}/console#/accounts/acme/users"


def test_a_person_from_a_vendors_export_signs_in_through_the_provider_and_is_checked(acme):
    mover = acme.tenant("mover")
    mover.patch("/accounts/my", oauth_providers=["corp"])
    headers = {"Authorization": f"Bearer {mover.token}", "Content-Type": "application/octet-stream"}
    report = requests.post(f"{mover.url}/api/v1/accounts/mover/users/import?id_provider=corp", EXPORT, headers=headers)
    assert {row["status"] for row in report.json()["rows"]} == {"created"}, report.text
    mover.post("/accounts/mover/roles", name="operators", policy=["can rebootMachine"])
    mover.post("/accounts/mover/groups", name="ops", members=["ann@example.com"], roles=["operators"])

    ann = Attempt(acme, "auth0|1", "ann@example.com").session()
    assert ann.get("/me")["name"] == "Ann Lee"
    allowed = ann.post("/accounts/mover/check", action="rebootMachine")
    assert allowed["allowed"]
    assert "through group `ops`" in allowed["reason"]
    assert not ann.post("/accounts/mover/check", action="deleteMachine")["allowed"]


def test_a_manager_rebinds_in_the_console_a_user_whom_the_provider_has_recreated(acme):
    enrol(acme, "flo@corp.test")
    old = Attempt(acme, "flo", "flo@corp.test").session()
    assert Attempt(acme, "flo again", "flo@corp.test").refusal() == REFUSED
    acme.post("/accounts/my/users", email="boss@corp.test", password=PASSWORD, permissions={"manager": True})
    browse(
        f"{acme.url}/console#/accounts/acme/users/flo",
        ("fill", "Email", "boss@corp.test"),
        ("fill", "Password", PASSWORD),
        ("press", "Sign in"),
        ("press", "Rebind user"),
        ("press", "End sessions and rebind"),
        ("see", "User rebound."),
    )
    assert old.status("GET", "/me") == 401
    assert Attempt(acme, "flo again", "flo@corp.test").signs_in_as() == "flo@corp.test"


def test_the_first_sign_in_needs_a_verified_address_and_binds_the_subject(acme):
    enrol(acme, "bob@corp.test")
    assert Attempt(acme, "bob", "bob@corp.test", is_verified=False).refusal() == REFUSED
    assert Attempt(acme, "bob", "Bob@Corp.test").signs_in_as() == "bob@corp.test"
    assert Attempt(acme, "bob", "renamed@corp.test", is_verified=False).signs_in_as() == "bob@corp.test"
    assert Attempt(acme, "successor", "bob@corp.test").refusal() == REFUSED


def test_signing_on_creates_nobody_and_does_not_reach_a_password_user(acme):
    acme.post("/accounts/my/users", email="cy@corp.test")
    assert Attempt(acme, "cy", "cy@corp.test").refusal() == REFUSED
    assert Attempt(acme, "stranger", "stranger@corp.test").refusal() == REFUSED
    assert "stranger@corp.test" not in acme.column("/accounts/my/users", "email")


@pytest.mark.parametrize(("parameter", "status"), [("state", 400), ("nonce", 401), ("code_challenge", 401)])
def test_a_sign_in_fails_if_one_of_its_bindings_was_changed_on_the_way(acme, parameter, status):
    email = f"{parameter}@corp.test"
    enrol(acme, email)
    assert Attempt(acme, parameter, email, tamper={parameter: "A" * 43}).finish().status_code == status
    assert Attempt(acme, parameter, email).signs_in_as() == email


def test_the_way_back_works_once_and_only_in_the_browser_that_set_out(acme):
    enrol(acme, "di@corp.test")
    attempt, other = Attempt(acme, "di", "di@corp.test"), Attempt(acme, "di", "di@corp.test")
    assert other.finish(attempt.callback).status_code == 400
    cookies = attempt.browser.cookies.copy()
    assert attempt.signs_in_as() == "di@corp.test"
    attempt.browser.cookies = cookies
    assert attempt.finish().status_code == 401


def test_a_refusal_by_the_provider_is_passed_on(acme):
    assert Attempt(acme, subject="", email="").refusal() == REFUSED
