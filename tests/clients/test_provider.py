"""The provider through Authlib, and second factors through `pyotp`."""

import json
import re
import secrets
import time
from html import unescape
from urllib.parse import urljoin

import pyotp
import pytest
import requests
from authlib.integrations.base_client import OAuthError
from authlib.integrations.requests_client import OAuth2Session
from authlib.oidc.core import CodeIDToken
from joserfc import jwt
from joserfc.jwk import KeySet

from harness.api import PASSWORD, Api

ANN = "ann@example.com"
# Nothing is sent there: the test reads the redirect.
CALLBACK = "http://127.0.0.1:9/callback"


@pytest.fixture
def acme(server):
    acme = server.master.tenant("acme")
    acme.post("/accounts/my/users", email=ANN, password=PASSWORD)
    return acme


@pytest.fixture
def metadata(server):
    return requests.get(f"{server.url}/.well-known/openid-configuration").json()


def submit(browser, page, **fields):
    """Sends a page's first form, and follows redirects until they lead back to the application."""
    action = unescape(re.search(r'<form[^>]* action="([^"]*)"', page.text)[1])
    hidden = dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', page.text))
    reply = browser.post(urljoin(page.url, action), data=hidden | fields, allow_redirects=False)
    while reply.is_redirect and not reply.headers["Location"].startswith(CALLBACK):
        reply = browser.send(reply.next, allow_redirects=False)
    return reply


def add_app(user):
    begun = user.post("/me/factors", kind="totp")
    app = pyotp.parse_uri(begun["uri"])
    return app, user.post(f"/me/factors/{begun['id']}/confirm", code=app.now())["recovery_codes"]


def test_authlib_signs_in_someone_with_an_authenticator_app(server, acme, metadata):
    app, _ = add_app(acme.sign_in(ANN))
    made = server.master.post("/accounts/my/applications", name="Reports", kind="web", redirect_uris=[CALLBACK])
    client = OAuth2Session(
        made["id"], made["secret"], scope="openid email", redirect_uri=CALLBACK, code_challenge_method="S256"
    )
    verifier, nonce, browser = secrets.token_urlsafe(48), secrets.token_urlsafe(), requests.Session()
    url, state = client.create_authorization_url(
        metadata["authorization_endpoint"], code_verifier=verifier, nonce=nonce
    )
    second_step = submit(browser, browser.get(url), email=ANN, password=PASSWORD)
    back = submit(browser, second_step, code=app.at(time.time() + 30)).headers["Location"]
    tokens = client.fetch_token(
        metadata["token_endpoint"], authorization_response=back, state=state, code_verifier=verifier
    )

    opened = jwt.decode(tokens["id_token"], KeySet.import_key_set(requests.get(metadata["jwks_uri"]).json()))
    expected = {"iss": {"values": [server.url]}, "aud": {"values": [made["id"]]}}
    CodeIDToken(opened.claims, opened.header, expected, {"nonce": nonce, "client_id": made["id"]}).validate()
    assert opened.claims["amr"] == ["pwd", "otp", "mfa"]
    newer = client.refresh_token(metadata["token_endpoint"])
    assert client.get(metadata["userinfo_endpoint"]).json()["email"] == ANN
    assert client.introspect_token(metadata["introspection_endpoint"], token=newer["access_token"]).json()["active"]
    client.revoke_token(metadata["revocation_endpoint"], token=newer["refresh_token"]).raise_for_status()
    with pytest.raises(OAuthError, match="invalid_grant"):
        client.refresh_token(metadata["token_endpoint"])


@pytest.mark.parametrize("method", ["client_secret_basic", "client_secret_post"])
def test_authlib_gets_a_machines_token_and_checks_with_it(acme, metadata, method):
    acme.post("/accounts/my/roles", name="sync", policy=["can pull"])
    made = acme.post("/accounts/my/applications", name="Sync", kind="machine", roles=["sync"])
    client = OAuth2Session(made["id"], made["secret"], token_endpoint_auth_method=method)
    client.fetch_token(metadata["token_endpoint"], grant_type="client_credentials")
    answers = [
        client.post(f"{acme.url}/api/v1/accounts/acme/check", json.dumps({"action": it})) for it in ("pull", "push")
    ]
    assert [answer.json()["allowed"] for answer in answers] == [True, False]
    with pytest.raises(OAuthError, match="invalid_client"):
        OAuth2Session(made["id"], "wrong", token_endpoint_auth_method=method).fetch_token(metadata["token_endpoint"])


def test_pyotp_reads_the_uri_of_a_brand_with_odd_letters_and_each_code_works_once(acme):
    acme.call("PUT", "/accounts/my/branding", {"name": "Zoë: Co+Ltd"})
    (app, recovery_codes), nobody = add_app(acme.sign_in(ANN)), Api(acme.url)
    assert (app.issuer, app.name) == ("Zoë  Co+Ltd", ANN)
    for code in (app.at(time.time() + 30), recovery_codes[0]):
        attempt = {"email": ANN, "password": PASSWORD, "code": code}
        assert [nobody.status("POST", "/sessions", attempt) for _ in range(2)] == [201, 401]
