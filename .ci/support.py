"""What the checks in this folder share."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PATIENCE_SECONDS = 600

# Each means something to YAML, systemd, a shell or a path.
AWKWARD_NAMES = [
    "orchestrator",
    "Süd 2/../電池 🔋",
    '--a: "${HOME}" $(id) %n \\ #',
    "two\nUser=root\u2028lines\t",
]


def run(
    *command: str | Path,
    variables: dict[str, str] | None = None,
    with_stderr: bool = False,
) -> str:
    """Returns what the command prints. Exits with its output if it fails."""
    environment = os.environ | (variables or {})
    done = subprocess.run(
        command, env=environment, capture_output=True, text=True, check=False
    )
    if done.returncode != 0:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout + done.stderr if with_stderr else done.stdout


def wait_until(what: str, condition: Callable[[], bool], pause: float = 1) -> None:
    started = time.monotonic()
    while not condition():
        assert time.monotonic() - started < PATIENCE_SECONDS, f"never: {what}"
        time.sleep(pause)
    print(f"{what}, after {time.monotonic() - started:.0f} s", flush=True)


def write_awkward_problem(folder: Path) -> Path:
    """Agents with the awkward names, of which each is to supply 5 at a cost of 25."""
    model = {"variables": {"p": {}}, "minimize": "p^2", "shares": {"power": "p"}}
    problem = {
        "format": 1,
        "resources": {"power": {"equal": 5 * len(AWKWARD_NAMES)}},
        "agents": dict.fromkeys(AWKWARD_NAMES, model),
    }
    path = folder / "awkward.json"
    path.write_text(json.dumps(problem, ensure_ascii=False))
    return path
