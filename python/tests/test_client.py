"""The clients, against daemons that read files written from CVXPY."""

import re
import signal
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np
import pytest
from support import near

import dpda
from dpda import _protocol
from dpda._command import executable

PATIENCE_SECONDS = 120


@dataclass
class Site:
    folder: Path
    addresses: dict[str, str]
    daemons: dict[str, subprocess.Popen[bytes]]
    is_secure: bool

    def keys(self, party: str) -> Path | None:
        return self.folder / "keys" / party if self.is_secure else None

    def fleet(self) -> dpda.Fleet:
        return dpda.Fleet(self.addresses["hub"], tls=self.keys("operator"))

    def device(self, name: str) -> dpda.Device:
        return dpda.Device(self.addresses[name], name, tls=self.keys(f"agents/{name}"))

    def start(self, stack: ExitStack, name: str, party: str, *arguments: str) -> None:
        log = self.folder / f"{name}.log"
        command = [executable(), *arguments, str(self.folder / "problem.toml"), "--listen", "127.0.0.1:0"]
        command += [
            "--state",
            str(self.folder / name),
            *([f"--tls={self.keys(party)}"] if self.is_secure else []),
        ]
        with log.open("w") as file:
            daemon = self.daemons[name] = stack.enter_context(subprocess.Popen(command, stderr=file))
        stack.callback(daemon.kill)
        while not (found := re.search(r"listening on ([\d.]+:\d+)\D", log.read_text())):
            assert daemon.poll() is None, log.read_text()
            time.sleep(0.05)
        self.addresses[name] = found[1]

    def reaches(self, name: str, variable: str, expected: object) -> dpda.SetPoint:
        points = self.device(name).setpoints(timeout=PATIENCE_SECONDS)
        return next(
            it for it in points if it.status == "optimal" and it.variables[variable] == near(expected)
        )

    def status(self, holds: Callable[[dpda.FleetStatus], bool]) -> dpda.FleetStatus:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not holds(status := self.fleet().status()):
            assert time.monotonic() < deadline, status
            time.sleep(0.05)
        return status


@pytest.fixture(params=[True, False], ids=["tls", "plain"])
def site(request: pytest.FixtureRequest, tmp_path: Path) -> Iterator[Site]:
    """A van and a car would each draw their wish, a 2×2 matrix, and share a hard limit on each entry."""
    limit = cp.Parameter(name="limit", value=10)
    problem = dpda.Problem({"fuse": dpda.at_most(limit, hard=True), "day": dpda.between(-50, 90)})
    for name in ("van", "car"):
        kw = cp.Variable((2, 2), nonneg=True, name="kw")
        wish = cp.Parameter((2, 2), name="wish", nonneg=True, value=np.array([[1, 2], [3, 8]]))
        cost = cp.sum(cp.square(cp.abs(kw - wish)))
        problem.add_agent(name, minimize=cost, shares={"fuse": kw, "day": cp.sum(kw)}, fallback={kw: 0.5})
    subprocess.run([executable(), "certs", problem.write(tmp_path), "--out", tmp_path / "keys"], check=True)
    site = Site(tmp_path, {}, {}, request.param)
    with ExitStack() as stack:
        site.start(stack, "hub", "orchestrator", "orchestrator")
        for name in ("van", "car"):
            flags = ["--name", name, "--orchestrator", site.addresses["hub"], "--publish"]
            site.start(stack, name, f"agents/{name}", "agent", *flags)
        yield site


def test_updates_move_the_set_points(site: Site) -> None:
    point = site.reaches("van", "kw", [1, 2, 3, 5])
    assert (point.revision, point.fallback, point.start) == (1, False, None)
    assert point.time is not None

    site.device("van").update({"wish": np.array([[4, 0.5], [1, 6]])})
    site.reaches("van", "kw", [4, 0.5, 1, 4])
    assert site.fleet().update({"limit": 12}) == 2
    site.reaches("van", "kw", [4, 0.5, 1, 5])
    assert site.fleet().update(totals={"fuse": [20, 20, 20, 8], "day": [-1, 80]}) == 3
    site.reaches("car", "kw", [1, 2, 3, 5])

    status = site.status(lambda it: (it.status, it.revision) == ("optimal", 3))
    assert status.objective == near(18)
    assert status.prices["fuse"] == near([0, 0, 0, -6])
    assert status.agents["van"].variables["kw"] == near([4, 0.5, 1, 3])
    assert status.agents["van"].presence == "present"
    assert list(status.resources) == ["fuse", "day"]
    day = status.resources["day"]
    assert status.resources["fuse"].hard
    assert day.low is not None
    assert [*day.low.total, *day.total] == [-1, 80]

    site.fleet().update(reset=["fuse"], leave=["car"])
    site.reaches("van", "kw", [4, 0.5, 1, 6])
    site.device("van").update(reset=["wish"])
    site.reaches("van", "kw", [1, 2, 3, 8])


def test_refusals_and_losses(site: Site) -> None:
    site.reaches("van", "kw", [1, 2, 3, 5])
    with pytest.raises(dpda.InputError, match="limt"):
        site.fleet().update({"limt": 3})
    with pytest.raises(dpda.InputError, match="^`wish` must not be negative$"):
        site.device("van").update({"wish": [1, 2, 3, -4]})
    for wish in ([1, 2, 3], 1, []):
        with pytest.raises(dpda.InputError, match="^`wish` must have 4 entries$"):
            site.device("van").update({"wish": wish})
    with pytest.raises(dpda.InputError, match="^`wish` must be 2×2$"):
        site.device("van").update({"wish": np.ones((1, 4))})
    with pytest.raises(dpda.InputError, match="^`limit` must have one entry$"):
        site.fleet().update({"limit": [9, 9, 9, 9]})
    with pytest.raises(dpda.InputError, match="`fuse`: a fleet does not know the shape"):
        site.fleet().update(totals={"fuse": np.full((2, 2), 9)})
    assert site.fleet().status().revision == 1
    with pytest.raises(dpda.Error):
        dpda.Device(site.addresses["van"], "car", tls=site.keys("operator")).update({"wish": 1})
    with pytest.raises(dpda.Error, match=None if site.is_secure else "^this is agent `van`$"):
        next(dpda.Device(site.addresses["van"], "car", tls=site.keys("operator")).setpoints())
    if not site.is_secure:
        with pytest.raises(dpda.Error, match="is not an orchestrator"):
            dpda.Fleet(site.addresses["van"]).status()
        with pytest.raises(dpda.Error, match="is not an agent"):
            next(dpda.Device(site.addresses["hub"], "van").setpoints())
    else:
        with pytest.raises(dpda.Error, match="if it uses TLS, give `tls=`"):
            dpda.Fleet(site.addresses["hub"]).status()
        with pytest.raises(dpda.Error, match="certificate is not that of agent `van`"):
            dpda.Device(site.addresses["van"], "van", tls=site.keys("agents/car")).update({"wish": 1})
    with pytest.raises(dpda.InputError, match="not a folder of keys"):
        dpda.Fleet(tls=site.folder)

    points = site.device("van").setpoints(timeout=PATIENCE_SECONDS)
    next(points)
    site.daemons["van"].kill()
    with pytest.raises(dpda.Error, match=site.addresses["van"]):
        list(points)


def test_a_between_takes_a_list_for_each_side(tmp_path: Path) -> None:
    problem = dpda.Problem({"range": dpda.between([0, 0, 0], 9)})
    problem.add_agent("it", shares={"range": cp.Variable(3)})
    problem.write(tmp_path)
    site = Site(tmp_path, {}, {}, is_secure=False)
    with ExitStack() as stack:
        site.start(stack, "hub", "orchestrator", "orchestrator")
        site.start(stack, "it", "agents/it", "agent", "--name", "it", "--orchestrator", site.addresses["hub"])
        site.status(lambda it: it.status == "optimal")
        site.fleet().update(totals={"range": [[1, 2, 3], [4, 5, 6]]})
        high = site.fleet().status().resources["range"]
    assert high.low is not None
    assert [*high.low.total, *high.total] == [1, 2, 3, 4, 5, 6]


def test_a_frozen_agent_ends_its_set_points(site: Site, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(_protocol, "PING_INTERVAL_MILLIS", 200)
    monkeypatch.setattr(_protocol, "PING_TIMEOUT_MILLIS", 1000)
    points = site.device("van").setpoints(timeout=PATIENCE_SECONDS)
    with pytest.raises(dpda.Error, match=site.addresses["van"]) as loss:
        for _ in points:
            site.daemons["van"].send_signal(signal.SIGSTOP)
    assert "the time is up" not in str(loss.value)


MASKED: Any = np.ma.masked_array([2, -999], [False, True])
# The message, and the arguments of an update that is refused before it is sent.
UNSENT: list[tuple[str, dict[str, Any]]] = [
    ("`a`: an entry is masked", {"data": {"a": MASKED}}),
    ("`a`: an entry is masked", {"data": {"a": [[1, np.ma.masked]]}}),
    ("`a`: an entry is masked", {"totals": {"a": [MASKED, MASKED]}}),
    ("`a`: an entry is NaN", {"data": {"a": [1, np.nan]}}),
    ("`a`: an update has two axes at most", {"data": {"a": np.ones((2, 3, 4))}}),
    ("the keys of `data` are names", {"data": {cp.Parameter(name="a"): 1}}),
    ("`totals` must be a dictionary", {"totals": np.ones(2)}),
    ("each in `leave` must be a string", {"leave": [1]}),
    ("`join` must be a list", {"join": 1}),
    ("must be a pair of names", {"links": ["a", "b"]}),
]


@pytest.mark.parametrize(("message", "arguments"), UNSENT)
def test_a_malformed_update_is_not_sent(message: str, arguments: dict[str, Any], tmp_path: Path) -> None:
    with pytest.raises(dpda.InputError, match=message):
        dpda.Fleet(f"unix:{tmp_path}/nobody").update(**arguments)


@pytest.mark.parametrize("arguments", [{"tls": True}, {"address": 7430}, {"name": None}])
def test_a_client_refuses_arguments_of_the_wrong_type(arguments: dict[str, Any]) -> None:
    sound: dict[str, Any] = {"address": "127.0.0.1:0", "name": "van"}
    with pytest.raises(dpda.InputError, match="must be a"):
        dpda.Device(**sound | arguments)
