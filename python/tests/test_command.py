"""Running the command, and writing files for it."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import cvxpy as cp
import pytest
from support import with_market

import dpda
from dpda._command import executable

ENDLESS = """
import cvxpy as cp, dpda
problem = dpda.Problem({"r": dpda.equal(1)}, network={"loss": 0.999999})
for name in "ab":
    x = cp.Variable()
    problem.add_agent(name, minimize=x**2, shares={"r": x})
problem.run(max_rounds=10**15)
"""


def site(*agents: str) -> dpda.Problem:
    problem = with_market({"r": dpda.equal(3)})
    for name in agents:
        x = cp.Variable(name="x")
        problem.add_agent(name, minimize=x**2, shares={"r": x})
    return problem


def contents(folder: Path) -> dict[Path, bytes]:
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def session(leader: int) -> list[int]:
    members = []
    for pid in (int(it.name) for it in Path("/proc").iterdir() if it.name.isdigit()):
        with suppress(OSError):
            state, _, _, owner = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[:4]
            members += [pid] if int(owner) == leader and state != "Z" else []
    return members


def test_the_commands_message_is_the_exceptions() -> None:
    with pytest.raises(dpda.InputError, match="tolerance"):
        site("a").run(tolerance=-1)
    problem = dpda.Problem({}, network={"links": [("a", "nobody")]})
    problem.add_agent("a")
    with pytest.raises(dpda.InputError, match="nobody"):
        problem.simulate()


def test_settings_reach_the_command() -> None:
    result = site("a", "b").simulate(max_rounds=3, history=False)
    assert (result.status, result.rounds, result.history) == ("limit", 3, {})


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize("send", [os.kill, os.killpg])
def test_ctrl_c_leaves_nothing(send: object, tmp_path: Path) -> None:
    assert callable(send)
    script = f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n{ENDLESS}"
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(
        [sys.executable, "-c", script],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        env=environment,
    ) as python:
        try:
            # Python, the command and two agents.
            while len(session(python.pid)) < 4:
                assert python.poll() is None
                time.sleep(0.05)
            send(python.pid, signal.SIGINT)
            assert python.communicate(timeout=120)[1].endswith("KeyboardInterrupt\n")
            assert session(python.pid) == []
        finally:
            with suppress(ProcessLookupError):
                os.killpg(python.pid, signal.SIGKILL)
    assert not list(tmp_path.iterdir())


def test_written_files_are_deployed(tmp_path: Path) -> None:
    path = site("a", "b").write(tmp_path / "new/site")
    subprocess.run([executable(), "deploy", "compose", path, "--out", tmp_path / "bundle"], check=True)
    assert (tmp_path / "bundle/agents/a").is_dir()


def test_writing_replaces_only_its_own_files(tmp_path: Path) -> None:
    site("a", "b").write(tmp_path)
    (tmp_path / "agents/mine.toml").write_text("minimize = 0")
    site("a").write(tmp_path)
    assert {it.name for it in contents(tmp_path)} == {"problem.toml", "market.toml", "a.toml", "mine.toml"}

    with (tmp_path / "problem.toml").open("a") as file:
        file.write("# An edit.\n")
    before = contents(tmp_path)
    for problem, obstacle in [(site("c"), "problem.toml"), (site("mine"), "mine.toml")]:
        with pytest.raises(dpda.InputError, match=obstacle):
            problem.write(tmp_path)
    assert contents(tmp_path) == before


def test_what_the_command_refuses_is_not_written(tmp_path: Path) -> None:
    problem, x = dpda.Problem({"fuse": dpda.at_most(1, hard=True)}), cp.Variable()
    problem.add_agent("a", shares={"fuse": x}, fallback=2)
    with pytest.raises(dpda.InputError, match="fallback"):
        problem.write(tmp_path)
    assert not contents(tmp_path)
