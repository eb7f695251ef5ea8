"""Runs the `dpda` command."""

import csv
import json
import logging
import os
import shutil
import subprocess
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from . import _files
from ._arrays import Array
from ._checks import broken_rule
from ._errors import Error, InputError

BAD_INPUT = 2
# Advice on how a model is spelt is of no use for a file that the user has not written.
LOG_FILTER = "warn,dpda_model=error"
# How long the command gets to stop its daemons.
PATIENCE_SECONDS = 5


@cache
def executable() -> str:
    """The command that came with this package, even if its environment is not active. Else any on the PATH."""
    with suppress(metadata.PackageNotFoundError):
        for file in metadata.files("dpda") or ():
            if file.name == "dpda" and Path(file.locate()).is_file():
                return os.path.abspath(file.locate())
    if found := shutil.which("dpda"):
        return found
    raise Error("the `dpda` command is missing; install this package again")


def solve(verb: str, texts: Mapping[str, str], history: bool) -> tuple[dict[str, Any], dict[str, Array]]:
    """The result of `run` or `simulate` on these files, and its trace by column."""
    with TemporaryDirectory(prefix="dpda-") as name:
        folder = Path(name)
        _files.save(folder, texts)
        trace = ["--trace", "trace.csv"] if history else []
        code, output, log = call([verb, _files.PROBLEM, "--json", *trace], folder)
        if code == BAD_INPUT or not output:
            raise failure(code, log)
        result = json.loads(output)
        if result["status"] == "failed":
            raise Error(f"{result['reason']}\n{log}".strip())
        if log:
            logging.getLogger("dpda").warning("%s", log)
        return result, read_trace(folder / "trace.csv") if history else {}


def check(texts: Mapping[str, str]) -> None:
    """Raises what the command has against these files."""
    with TemporaryDirectory(prefix="dpda-") as name:
        _files.save(Path(name), texts)
        code, _, log = call(["check", _files.PROBLEM], Path(name))
    if code != 0:
        raise failure(code, log)


def failure(code: int, log: str) -> Error:
    message = log.removeprefix("error: ") or f"the `dpda` command ended with the code {code}"
    return InputError(broken_rule(message) or message) if code == BAD_INPUT else Error(message)


def call(arguments: list[str], folder: Path) -> tuple[int, str, str]:
    """Whatever ends the wait, such as Ctrl-C, ends the command too. That takes its daemons with it."""
    with subprocess.Popen(
        [executable(), *arguments],
        cwd=folder,
        env={"RUST_LOG": LOG_FILTER, **os.environ},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
    ) as process:
        try:
            output, log = process.communicate()
        except BaseException:
            try:
                process.terminate()
                with suppress(subprocess.TimeoutExpired):
                    process.communicate(timeout=PATIENCE_SECONDS)
            finally:
                process.kill()
                process.wait()
            raise
    return process.returncode, output, log.strip()


def read_trace(path: Path) -> dict[str, Array]:
    """Leaves out the columns that the method does not fill."""
    with path.open(newline="") as file:
        columns = [(it[0], it[1:]) for it in zip(*csv.reader(file), strict=True)]
    filled = [(name, cells) for name, cells in columns if any(cells) or not name.startswith("average_")]
    return {name: np.array([float(cell or "nan") for cell in cells]) for name, cells in filled}
