"""The calls that a function makes to the table without the SDK, held against botocore and DynamoDB's own replies."""

import json

import pytest
from botocore.auth import SigV4Auth
from botocore.awsrequest import AWSRequest
from botocore.credentials import Credentials

from harness.proxy import Message, Proxy
from harness.sam import sample_event
from harness.tenantry import Server

CREDENTIALS = {"AWS_ACCESS_KEY_ID": "an-id", "AWS_SECRET_ACCESS_KEY": "a secret", "AWS_SESSION_TOKEN": "a/token+="}
ACCESS = {"AWS_REGION": "eu-west-1", **CREDENTIALS}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("exposed"), "--expose-db", "127.0.0.1:0") as server:
        server.master.post("/accounts/my/roles", name="ops", policy=["can deploy"])
        server.ann = server.master.post("/accounts/my/users", email="ann@example.com", roles=["ops"])["id"]
        yield server


def check(sam, server, tamper):
    """The status of a cold check, which makes both kinds of read."""
    event = sample_event("roles", server.master.token)
    event |= {"rawPath": "/api/v1/accounts/my/check", "body": json.dumps({"user": server.ann, "action": "deploy"})}
    with Proxy(server.exposed_table, tamper) as proxy, sam.start("roles", proxy.url, **ACCESS) as function:
        answer = function.invoke(event)
    assert answer["statusCode"] != 200 or json.loads(answer["body"])["allowed"]
    return answer["statusCode"]


def operation(request):
    return request.headers["x-amz-target"].removeprefix("DynamoDB_20120810.")


def test_each_is_signed_as_botocore_would_sign_it(sam, server):
    calls = []
    assert check(sam, server, lambda request, send: calls.append(request) or send(request)) == 200
    assert {"BatchGetItem", "TransactGetItems"} <= set(map(operation, calls))
    for call in calls:
        sent = dict(part.split("=") for part in call.headers["authorization"].replace(",", "").split()[1:])
        signed = {name: call.headers[name] for name in sent["SignedHeaders"].split(";")}
        assert {"host", "x-amz-date", "x-amz-target", "x-amz-security-token"} <= signed.keys()
        assert (call.method, call.head, call.headers["content-type"]) == ("POST", "/", "application/x-amz-json-1.0")
        request = AWSRequest("POST", f"http://{signed['host']}/", signed, call.body)
        request.context["timestamp"] = signed["x-amz-date"]
        auth = SigV4Auth(Credentials(*CREDENTIALS.values()), "dynamodb", "eu-west-1")
        assert sent["Credential"] == auth.scope(request)
        assert sent["Signature"] == auth.signature(
            auth.string_to_sign(request, auth.canonical_request(request)), request
        )


CONFLICT = {
    "__type": "com.amazonaws.dynamodb.v20120810#TransactionCanceledException",
    "Message": "Transaction cancelled",
    "CancellationReasons": [{"Code": "None"}, {"Code": "TransactionConflict", "Message": "is ongoing"}],
}


@pytest.mark.parametrize(
    ("refused", "status", "body", "outcome"),
    [
        ("BatchGetItem", 400, {"__type": "com.amazon.coral.availability#ThrottlingException", "message": "slow"}, 200),
        ("BatchGetItem", 503, "<html>Service Unavailable</html>", 200),
        ("BatchGetItem", 200, '{"Responses": {"tenantry": [', 200),
        ("TransactGetItems", 400, CONFLICT, 200),
        ("BatchGetItem", 400, {"__type": "com.amazon.coral.service#AccessDeniedException", "Message": "no"}, 500),
    ],
)
def test_a_fault_is_tried_again_only_if_it_passes(sam, server, refused, status, body, outcome):
    faults = [Message(status, {}, (body if isinstance(body, str) else json.dumps(body)).encode())]

    def tamper(request, send):
        return faults.pop() if faults and operation(request) == refused else send(request)

    assert (check(sam, server, tamper), faults) == (outcome, [])


@pytest.mark.parametrize(("setting", "logged"), [("all", [200, 400]), ("failures", [400])])
def test_the_log_can_leave_out_checks_that_are_answered(tmp_path, setting, logged):
    with Server(tmp_path, log_checks=setting) as server:
        for question in ({"action": "deploy"}, {}):
            server.master.request("POST", "/accounts/my/check", question)
        server.says(r'"status":(400)')
        lines = [json.loads(line) for line in server.output.splitlines() if line.startswith("{")]
    assert [line["status"] for line in lines if line.get("route", "").endswith("/check")] == logged
