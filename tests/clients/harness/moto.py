"""moto's server, as DynamoDB and as SES."""

import boto3
import requests

from .processes import PATIENCE_SECONDS, PYTHON_TOOLS, Daemon


def aws_client(service, endpoint):
    credentials = {"aws_access_key_id": "local", "aws_secret_access_key": "local"}
    return boto3.client(service, endpoint_url=endpoint, region_name="us-east-1", **credentials)


class Moto(Daemon):
    def __init__(self):
        super().__init__(PYTHON_TOOLS / "moto_server", "--host", "127.0.0.1", "--port", "0")
        self.url = self.says(r"Running on (http://127\.0\.0\.1:\d+)\s")

    def sent_mail(self):
        """SES has no call that lists mail, so this reads moto's own dump of its state."""
        state = requests.get(f"{self.url}/moto-api/data.json", timeout=PATIENCE_SECONDS).json()
        return state.get("ses", {}).get("RawMessage", [])
