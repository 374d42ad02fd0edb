"""`kill -9` of `tenantry serve` under load."""

import signal
from concurrent.futures import ThreadPoolExecutor

import requests

from harness.api import PASSWORD, Api
from harness.mail import token_in
from harness.processes import until
from harness.tenantry import Server, tenantry

KILLS = 3
WRITES_BEFORE_KILL = 10
MOST_WRITES = 2_000
# What each writer creates, the field that names it, and the list that shows it.
WRITERS = {
    "accounts": ("/accounts", "name", "/accounts/my/children"),
    "users": ("/accounts/my/users", "email", "/accounts/my/users"),
    "groups": ("/accounts/my/groups", "name", "/accounts/my/groups"),
    "invites": ("/accounts/my/invites", "email", "/accounts/my/invites"),
}


def write_until_killed(api, kind, life, acknowledged):
    path, field, _ = WRITERS[kind]
    for number in range(MOST_WRITES):
        name = f"{kind}-{life}-{number}" + ("@example.com" if field == "email" else "")
        try:
            api.post(path, **{field: name})
        except requests.RequestException:
            return
        acknowledged.append(name)
    raise AssertionError("the load ended before the kill")


def kill_under_load(server, mailbox, life):
    """Gives what was acknowledged. The kill comes while a message is on its way out, and more wait behind it."""
    acknowledged, stalled = {kind: [] for kind in WRITERS}, mailbox.stalled
    with ThreadPoolExecutor(len(WRITERS)) as pool:
        writers = [pool.submit(write_until_killed, server.master, kind, life, acknowledged[kind]) for kind in WRITERS]

        def is_busy():
            return mailbox.stalled > stalled and all(len(it) >= WRITES_BEFORE_KILL for it in acknowledged.values())

        until(lambda: is_busy() or any(writer.done() for writer in writers), "the load")
        assert server.stop(signal.SIGKILL) == -signal.SIGKILL
    for writer in writers:
        writer.result()
    assert is_busy()
    return acknowledged


def test_kill_9_under_load_loses_no_acknowledged_write_and_no_pending_mail(tmp_path, mailbox):
    mailbox.is_stalled, lives = True, []
    for life in range(KILLS):
        with Server(tmp_path, **mailbox.settings) as server:
            lives.append(kill_under_load(server, mailbox, life))
    assert not mailbox.received

    mailbox.is_stalled = False
    with Server(tmp_path, **mailbox.settings) as server:
        for kind, (_, field, listing) in WRITERS.items():
            stored = set(server.master.column(listing, field))
            assert [name for life in lives for name in life[kind] if name not in stored] == []

        # This has the invitations that were written and not acknowledged too.
        invites = "/accounts/my/invites"
        until(lambda: set(server.master.column(invites, "delivery")) == {"sent"}, "the outbox to empty")
        counts = {address: len(messages) for address, messages in mailbox.received.items()}
        assert counts == dict.fromkeys(server.master.column(invites, "email"), 1)

        first = mailbox.first_to(lives[0]["invites"][0])
        assert (
            Api(server.url).status("POST", "/invites/accept", {"token": token_in(first), "password": PASSWORD}) == 201
        )
        assert server.stop() == 0
    tenantry("doctor", "--data", tmp_path)
