"""Mail from the API, through the table's stream, to `aiosmtpd`."""

import pytest
import requests

from harness.api import PASSWORD, Api
from harness.browser import browse
from harness.mail import link_in, token_in
from harness.processes import until
from harness.tenantry import Server


@pytest.fixture
def acme(tmp_path, mailbox):
    with Server(tmp_path, mail_from="Accounts <accounts@example.com>", **mailbox.settings) as server:
        yield server.master.tenant("acme")


def test_an_invitation_arrives_by_smtp_and_is_accepted_in_chromium(acme, mailbox):
    acme.post("/accounts/my/groups", name="ops")
    acme.post("/accounts/my/invites", email="zoe@example.com", groups=["ops"])
    message = mailbox.first_to("zoe@example.com")
    link = link_in(message)
    assert (message["From"], message["Subject"]) == ("Accounts <accounts@example.com>", "You are invited to Acme")
    assert f'href="{link}"' in message.get_body(["html"]).get_content()
    # A mail scanner gets there first.
    assert requests.get(link).status_code == 200

    page = browse(
        link,
        ("fill", "Your name", "Zoë Müller"),
        ("fill", "New password", PASSWORD),
        ("press", "Accept invitation"),
        ("see", "You are now a member of Acme"),
    )
    for zoe in (Api(acme.url, page["cookies"]["token"]), acme.sign_in("zoe@example.com")):
        assert zoe.get("/accounts/acme/users/zoe")["name"] == "Zoë Müller"
    assert acme.column("/accounts/my/users/zoe/groups", "name") == ["ops"]
    assert requests.get(link).status_code == 410
    assert len(mailbox.received["zoe@example.com"]) == 1


def test_a_rejected_address_shows_on_its_invitation_and_holds_up_no_other(acme, mailbox):
    for address in ("nobody@example.com", "zoe@example.com"):
        acme.post("/accounts/my/invites", email=address)
    until(lambda: set(acme.column("/accounts/my/invites", "delivery")) == {"sent", "failed"}, "both outcomes")
    [failed] = [it for it in acme.rows("/accounts/my/invites") if it["delivery"] == "failed"]
    assert failed["email"] == "nobody@example.com" and "No such mailbox" in failed["delivery_error"]
    assert list(mailbox.received) == ["zoe@example.com"]


def test_a_message_that_the_server_puts_off_is_sent_again(acme, mailbox):
    mailbox.is_stalled = True
    acme.post("/accounts/my/invites", email="zoe@example.com")
    until(lambda: mailbox.stalled, "the first attempt")
    mailbox.is_stalled = False
    acceptance = {"token": token_in(mailbox.first_to("zoe@example.com")), "password": PASSWORD}
    assert Api(acme.url).status("POST", "/invites/accept", acceptance) == 201
