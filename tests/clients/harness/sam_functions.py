"""Run by SAM's own Python: prints each function's binary, and the environment that `sam local invoke` gives it."""

import json
import sys
from pathlib import Path

from samcli.commands.local.lib.local_lambda import LocalLambdaRunner
from samcli.lib.providers.sam_function_provider import SamFunctionProvider
from samcli.lib.providers.sam_stack_provider import SamLocalStackProvider

template, overrides = sys.argv[1:]
provider = SamFunctionProvider(SamLocalStackProvider.get_stacks(template)[0])
runner = LocalLambdaRunner(None, provider, ".", ".", env_vars_values=json.loads(Path(overrides).read_text()))
environments = {
    function.metadata["BuildProperties"]["Binary"]: runner._make_env_vars(function).resolve()
    for function in provider.get_all()
}
print(json.dumps(environments))
