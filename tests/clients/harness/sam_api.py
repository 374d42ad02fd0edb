"""Run by SAM's own Python: the gateway of `sam local start-api`, which invokes functions at the URLs it is given."""

import json
import sys

import requests
from samcli.lib.providers.api_provider import ApiProvider
from samcli.lib.providers.sam_function_provider import SamFunctionProvider
from samcli.lib.providers.sam_stack_provider import SamLocalStackProvider
from samcli.local.apigw.local_apigw_service import LocalApigwService

template, port, urls = sys.argv[1:]
stacks = SamLocalStackProvider.get_stacks(template)[0]


class Runner:
    """In place of the one that starts containers."""

    provider = SamFunctionProvider(stacks)

    def is_debugging(self):
        return False

    def invoke(self, name, event, stdout, **_):
        url = json.loads(urls)[self.provider.get(name).metadata["BuildProperties"]["Binary"]]
        stdout.write_str(requests.post(url, data=event.encode(), timeout=120).text)


gateway = LocalApigwService(ApiProvider(stacks).api, Runner(), port=int(port), host="127.0.0.1")
gateway.create()
gateway.run()
