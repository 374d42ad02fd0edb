"""The command line of `benches/run`."""

import argparse
import os
import time

from . import (
    cold,
    cost,
    directory,
    events,
    footprint,
    latency,
    load,
    policy,
    rules,
    scale,
    signing_in,
    throughput,
    traffic,
    trips,
    unpaged,
    worst,
)
from .build import build

PARTS = {
    "cold": cold.measure,
    "footprint": footprint.measure,
    "trips": trips.measure,
    "traffic": traffic.measure,
    "policy": policy.measure,
    "signing-in": signing_in.measure,
    "directory": directory.measure,
    "events": events.measure,
    "latency": latency.measure,
    "cost": cost.measure,
    "rules": rules.measure,
    "scale": scale.measure,
    "unpaged": unpaged.measure,
    "worst": worst.measure,
    "throughput": throughput.measure,
    "load": load.measure,
    "soak": load.soak,
}


def main() -> int:
    parser = argparse.ArgumentParser(description="Measures Tenantry on loopback. Exits with 1 if a target is missed.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--no-build", action="store_true", help="measure what is already built")
    arguments = parser.parse_args()
    if unknown := [part for part in arguments.parts if part not in PARTS]:
        parser.error(f"there is no part `{unknown[0]}`; choose from {', '.join(PARTS)}")
    if not arguments.no_build:
        build()
    missed = 0
    for part in arguments.parts or PARTS:
        print(f"{part} (load average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores)", flush=True)
        started = time.monotonic()
        for row in PARTS[part]():
            print(row, flush=True)
            missed += not row.holds
        print(f"  in {time.monotonic() - started:.0f} s\n")
    print(f"{missed} targets missed" if missed else "Every target holds")
    return 1 if missed else 0
