"""Replays a street and a charging log, and checks sampled plans against CVXPY.

Usage: replays.py DPDA street HOMES DAYS [--cold]
       replays.py DPDA log SESSIONS.csv FIRST_DAY DAYS [--cold]

Each prints one row of figures. With --cold it replays once more without warm starts.
"""

import csv
import json
import random
import resource
import shlex
import statistics
import subprocess
import sys
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from zoneinfo import ZoneInfo

import cvxpy
import numpy as np

# CVXPY's annotations leave out its atoms.
cp: Any = cvxpy
Result = dict[str, Any]
# The least cost of the window that begins with a slot, given what was applied before it.
Central = Callable[[Result, int], float]

ZONE = ZoneInfo("Europe/Berlin")
# The clocks go back in the second night.
FIRST_DAY = datetime(2026, 10, 24, tzinfo=ZONE)
SAMPLES = 12
PROMISE = 1e-5
SLOTS = 96
HOME = """
[agents.home{index}]
data.load = {{ file = "homes.csv", column = "load{index}", time = "start" }}
data.stored = {{ initial = {half}, next = "energy[1]" }}
variables.grid = {{ size = "T", fallback = "load" }}
variables.solar = {{ size = "T", min = 0, max = "{panels} * sun", fallback = 0 }}
variables.charge = {{ size = "T", min = 0, max = {rate}, fallback = 0 }}
variables.discharge = {{ size = "T", min = 0, max = {rate}, fallback = 0 }}
variables.energy = {{ size = "T + 1", min = 0, max = {capacity}, fallback = "stored" }}
minimize = "dt * (0.07 * sum(grid) + (price - 0.07) @ pos(grid) + 0.02 * sum(discharge))"
subject_to = [
  "grid + solar + discharge == load + charge",
  "diff(energy) == dt * (0.95 * charge - discharge / 0.95)",
  "energy[0] == stored",
  "energy[-1] >= {half}",
]
shares.transformer = "grid"
"""


def write_series(path: Path, start: datetime, step: timedelta, columns: dict[str, Any]) -> None:
    with path.open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["start", *columns])
        for row, values in enumerate(zip(*columns.values(), strict=True)):
            time = (start.astimezone(UTC) + row * step).astimezone(ZONE)
            table.writerow([time.isoformat(), *map(float, values)])


def bump(hours: Any, centre: float, width: float) -> Any:
    return np.exp(-(((hours % 24 - centre) / width) ** 2))


def tariff(days: int) -> Any:
    """By the hour, and different on each day."""
    hours, noise = np.arange(24 * days), np.random.default_rng(1).normal(0, 0.012, 24 * days)
    return (0.24 + 0.05 * bump(hours, 8, 2) + 0.11 * bump(hours, 19, 2.2) + noise).round(4)


def street(folder: Path, homes: int, days: int) -> tuple[list[str], Central]:
    draw, hours = np.random.default_rng(0), np.arange(SLOTS * (days + 2)) / 4
    price = np.repeat(tariff(days + 2), 4)
    sun = np.maximum(0, np.cos((hours % 24 - 12.5) / 11 * np.pi)) * (abs(hours % 24 - 12.5) < 6)
    sun = (sun * np.repeat(draw.uniform(0.4, 0.9, days + 2), SLOTS)).round(3)
    habit = 0.35 + 0.8 * bump(hours, 7.5, 1.2) + 1.5 * bump(hours, 19, 2)
    loads = [(draw.uniform(0.6, 1.5) * habit * draw.uniform(0.8, 1.2, len(hours))).round(3) for _ in range(homes)]
    sizes = [(draw.integers(3, 10), draw.integers(5, 14), draw.integers(3, 6)) for _ in range(homes)]
    columns = {"price": price, "sun": sun} | {f"load{index}": it for index, it in enumerate(loads)}
    write_series(folder / "homes.csv", FIRST_DAY, timedelta(minutes=15), columns)
    low, high = -2.0 * homes, 2.4 * homes
    text = f"""format = 1
time = {{ slot = "15min", slots = {SLOTS}, zone = "{ZONE}" }}
data.price = {{ file = "homes.csv", column = "price", time = "start" }}
data.sun = {{ file = "homes.csv", column = "sun", time = "start" }}
resources.transformer = {{ between = [{low}, {high}], size = "T", hard = true }}
"""
    for index, (panels, capacity, rate) in enumerate(sizes):
        text += HOME.format(index=index, panels=panels, capacity=capacity, half=capacity / 2, rate=rate)
    (folder / "site.toml").write_text(text)

    def central(result: Result, slot: int) -> float:
        window, cost, limits, net = slice(slot, slot + SLOTS), cp.Constant(0), [], cp.Constant(0)
        for index, (panels, capacity, rate) in enumerate(sizes):
            past = {name: np.array(it[:slot]) for name, it in result["applied"][f"home{index}"].items()}
            stored = capacity / 2 + (0.95 * past["charge"] - past["discharge"] / 0.95).sum() / 4
            solar, charge, discharge = (cp.Variable(SLOTS, nonneg=True) for _ in range(3))
            grid = loads[index][window] + charge - discharge - solar
            energy = np.clip(stored, 0, capacity) + cp.cumsum(0.95 * charge - discharge / 0.95) / 4
            limits += [solar <= panels * sun[window], charge <= rate, discharge <= rate]
            limits += [energy >= 0, energy <= capacity, energy[-1] >= capacity / 2]
            bought = (price[window] - 0.07) @ cp.pos(grid)
            cost += (0.07 * cp.sum(grid) + bought + 0.02 * cp.sum(discharge)) / 4
            net += grid
        return float(cp.Problem(cp.Minimize(cost), [*limits, net >= low, net <= high]).solve(cp.CLARABEL))

    span = [time.isoformat() for time in (FIRST_DAY, FIRST_DAY + timedelta(days=days))]
    return ["replay", "site.toml", "--from", span[0], "--to", span[1]], central


def log(dpda: str, folder: Path, sessions: Path, first: str, days: int) -> tuple[list[str], Central]:
    start, hourly, limit = datetime.fromisoformat(first).replace(tzinfo=ZONE), tariff(days + 3), 150
    with TemporaryDirectory() as other:
        write_series(prices := Path(other) / "prices.csv", start, timedelta(hours=1), {"price (EUR/kWh)": hourly})
        flags = f"--zone {ZONE} --slot 5 --site-limit {limit} --day {first} --days {days}".split()
        command = [dpda, "import", "ev", str(sessions), "--tariff", str(prices), "--site", str(folder), *flags]
        replay = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    events = list(csv.DictReader((folder / "events.csv").open()))
    slots = int((folder / "site.toml").read_text().partition("slots = ")[2].split()[0])

    def slot_of(time: str) -> float:
        return (datetime.fromisoformat(time).timestamp() - start.timestamp()) / 300

    def central(result: Result, slot: int) -> float:
        edges, cost, limits, net = np.arange(slot, slot + slots), cp.Constant(0), [], cp.Constant(0)
        for name, applied in result["applied"].items():
            known = {it["name"]: it for it in events if it["agent"] == name and slot_of(it["time"]) <= slot}
            if not known:
                continue
            needs = float(known["needs"]["value"])
            needs = max(0, needs - sum(applied["kw"][round(slot_of(known["needs"]["time"])) : slot]) / 12)
            arrives, leaves = (np.clip(slot_of(known[it]["value"]) - edges, 0, 1) for it in ("arrives", "leaves"))
            kw, most = cp.Variable(slots, nonneg=True), float(known["power"]["value"]) * (leaves - arrives)
            # What was applied is right to six digits, which can leave the rest just out of reach.
            assert needs < most.sum() / 12 + PROMISE, f"{name} cannot be served in slot {slot}"
            limits += [kw <= most, cp.sum(kw) / 12 == min(needs, most.sum() / 12)]
            cost += hourly[edges // 12] @ kw / 12
            net += kw
        return float(cp.Problem(cp.Minimize(cost), [*limits, net <= limit]).solve(cp.CLARABEL))

    return shlex.split(replay)[1:], central


def replayed(dpda: str, folder: Path, words: list[str]) -> tuple[Result, float]:
    """With the seconds of CPU that it took."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    printed = subprocess.run([dpda, *words, "--json"], cwd=folder, check=True, stdout=subprocess.PIPE).stdout
    return json.loads(printed), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def check(result: Result, central: Central) -> float:
    """Returns the largest relative error of the sampled plans."""
    for sides in result["resources"].values():
        variable = "grid" if "low" in sides else "kw"
        used = np.sum([applied[variable] for applied in result["applied"].values()], axis=0)
        low = sides["low"]["total"] if "low" in sides else 0
        assert abs(np.clip(used, low, sides["total"]) - used).max() < PROMISE, "a hard limit is broken"
    plans = result["plans"]
    assert set(plans["status"]) <= {"optimal", "infeasible"}, set(plans["status"])
    busy = [at for at, status in enumerate(plans["status"]) if status == "optimal" and abs(plans["objective"][at]) > 0.01]
    errors: list[float] = []
    for slot in random.Random(0).sample(busy, min(SAMPLES, len(busy))):
        best = central(result, slot)
        errors.append(abs(plans["objective"][slot] - best) / (1 + abs(best)))
        assert errors[-1] < PROMISE, f"slot {slot} plans for {plans['objective'][slot]}, and the best is {best}"
    assert result["foresight"] <= result["cost"] + PROMISE * abs(result["cost"]), result["notes"]
    return max(errors)


def main(dpda: str, kind: str, *words: str) -> None:
    dpda = str(Path(dpda).resolve())
    with TemporaryDirectory() as name:
        folder = Path(name)
        if kind == "street":
            command, central = street(folder, int(words[0]), int(words[1]))
        else:
            command, central = log(dpda, folder, Path(words[0]), words[1], int(words[2]))
        result, seconds = replayed(dpda, folder, command)
        rounds, statuses = result["plans"]["rounds"], result["plans"]["status"]
        print(
            f"{kind}: {len(rounds)} slots in {seconds:.0f} s of CPU, {statuses.count('optimal')} optimal, "
            f"plans within {check(result, central):.0e} of CVXPY, cost {result['cost']:.2f}, "
            f"foresight {result['foresight']:.2f}, {result['compare']}, {len(result['short'])} shortfalls, "
            f"rounds: median {statistics.median(rounds)}, most {max(rounds)}"
        )
        if "--cold" in words:
            cold = replayed(dpda, folder, [*command, "--cold"])[0]["plans"]
            for key in ("rounds", "solve_rounds"):
                pairs = list(zip(result["plans"][key], cold[key], strict=True))
                warm, before = (statistics.median(it) for it in zip(*pairs, strict=True))
                ratio = statistics.median(a / b for a, b in pairs)
                print(f"{key}: median {warm} warm and {before} cold; median ratio {ratio:.2f}")


if __name__ == "__main__":
    if len(sys.argv) < 5:
        sys.exit(__doc__)
    main(*sys.argv[1:])
