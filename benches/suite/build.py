"""Building what is measured, and where it then is."""

import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
FUNCTIONS = sorted(manifest.parent.name for manifest in ROOT.glob("functions/*/Cargo.toml"))
NODE_FLOOR = ROOT / "benches/node-floor"
RULES = TARGET / "release/rules-bench"


def binary(name: str) -> Path:
    return TARGET / "lambda" / name / "bootstrap"


def build() -> None:
    # As `sam build` does it: in a function's folder, under `functions/.cargo`. The last two need other features.
    inside = ROOT / "functions" / FUNCTIONS[0]
    for packages in ([*(f"tenantry-{name}" for name in FUNCTIONS), "bench-floor"], ["bench-table"], ["tenantry"]):
        selection = [f"--package={package}" for package in packages]
        subprocess.run(["cargo", "lambda", "build", "--release", *selection], cwd=inside, check=True)
    subprocess.run(["cargo", "build", "--release", "--target-dir", TARGET], cwd=ROOT / "benches/rules", check=True)
    subprocess.run(["npm", "ci", "--no-audit", "--no-fund"], cwd=NODE_FLOOR, check=True)
