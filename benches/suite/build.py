"""Building what is measured, and where it then is."""

import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
FUNCTIONS = sorted(manifest.parent.name for manifest in ROOT.glob("functions/*/Cargo.toml"))
NODE_FLOOR = ROOT / "benches/node-floor"
RULES = TARGET / "release/rules-bench"
RELEASE = "f70d1ec"
BASELINE = TARGET / "baseline"


def binary(name: str) -> Path:
    return TARGET / ("release/tenantry" if name == "tenantry" else f"lambda/{name}/bootstrap")


def released_binary() -> Path:
    return BASELINE / "lambda/tenantry/bootstrap"


def build_release() -> None:
    """`tenantry` as it was first released, from this clone's history."""
    source = BASELINE / "source"
    source.mkdir(parents=True, exist_ok=True)
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=source, check=True)
    command = ["cargo", "lambda", "build", "--release", "--locked", "--package=tenantry"]
    variables = {**os.environ, "CARGO_TARGET_DIR": str(BASELINE)}
    subprocess.run(command, cwd=source / "functions/roles", env=variables, check=True)


def build() -> None:
    # As `sam build` does it: in a function's folder, under `functions/.cargo`. The table needs other features.
    inside = ROOT / "functions" / FUNCTIONS[0]
    for packages in ([*(f"tenantry-{name}" for name in FUNCTIONS), "bench-floor"], ["bench-table"]):
        selection = [f"--package={package}" for package in packages]
        subprocess.run(["cargo", "lambda", "build", "--release", *selection], cwd=inside, check=True)
    subprocess.run(["cargo", "build", "--release", "--package=tenantry"], cwd=ROOT, check=True)
    subprocess.run(["cargo", "build", "--release", "--target-dir", TARGET], cwd=ROOT / "benches/rules", check=True)
    subprocess.run(["npm", "ci", "--no-audit", "--no-fund"], cwd=NODE_FLOOR, check=True)
    if not released_binary().exists():
        build_release()
