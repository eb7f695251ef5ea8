"""Imports the small acceptance inputs, each of which has a known optimum or must be refused.

Usage: python .ci/inputs.py DPDA_BINARY SHARED_DIR
"""

import csv
import json
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from support import run

TOLERANCE = 1e-5
BAD_INPUT = 2


def outcome(dpda: Path, folder: Path, row: dict[str, str], problem: Path) -> tuple[str, bool]:
    command = [str(dpda), *shlex.split(row["arguments"])]
    imported = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if imported.returncode != 0:
        is_clear = imported.returncode == BAD_INPUT and "help: " in imported.stderr
        return imported.stderr.splitlines()[0], is_clear and row["may_refuse"] == "yes"
    if not row["optimum"]:
        return "accepted", False
    problem.write_text(imported.stdout)
    found, wanted = (
        json.loads(run(dpda, "simulate", problem, "--json"))["objective"],
        float(row["optimum"]),
    )
    return f"{found:.7g}", abs(found - wanted) <= TOLERANCE * abs(wanted)


def main() -> int:
    dpda, folder = Path(sys.argv[1]).resolve(), Path(sys.argv[2]) / "cases/inputs"
    failures = 0
    with (folder / "expected.csv").open() as file, tempfile.TemporaryDirectory() as scratch:
        for row in csv.DictReader(file):
            found, passed = outcome(dpda, folder, row, Path(scratch) / "problem.toml")
            failures += not passed
            print(f"{'ok' if passed else 'FAILED':6} dpda {row['arguments']}\n       {found}")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
