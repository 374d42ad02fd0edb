"""Rule evaluation beside `cedar-policy`, timed by `benches/rules`."""

import json
import subprocess
from collections.abc import Iterator

from .build import RULES
from .report import Row


def measure() -> Iterator[Row]:
    for case in map(json.loads, subprocess.check_output([RULES]).splitlines()):
        figure = f"{case['aperture_ns']:,.0f} ns, Cedar {case['cedar_ns']:,.0f} ns, {case['ratio']} x faster"
        yield Row(case["case"], figure, "5 x", case["ratio"] >= 5)
