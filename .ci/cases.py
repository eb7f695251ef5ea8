"""Runs the acceptance cases, and has the independent checker judge every result.

cases.py DPDA SHARED [GROUP...]
"""

import csv
import importlib
import json
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Json = dict[str, Any]
# Whether a check passed, and one line about it.
Verdict = tuple[bool, str]

EXIT_CODES = {"optimal": 0, "infeasible": 3, "unbounded": 3, "limit": 4}


@dataclass
class Bench:
    dpda: str
    cases: Path
    check: Callable[[Path, Json], Verdict]

    def expected(self, folder: str = "") -> list[dict[str, str]]:
        with open(self.cases / folder / "expected.csv") as file:
            return list(csv.DictReader(file))

    def case(self, name: str) -> Path:
        return self.cases / f"{name}.toml"

    def solve(self, command: str, problem: Path, *flags: str) -> Json:
        arguments = [self.dpda, command, str(problem), "--json", *flags]
        process = subprocess.run(arguments, capture_output=True, text=True, timeout=900, check=False)
        result: Json = json.loads(process.stdout or "{}")
        if process.returncode != EXIT_CODES.get(result.get("status", "")):
            sys.exit(f"{arguments} exited {process.returncode}: {process.stderr}{result}")
        return result

    def judge(self, command: str, problem: Path, *flags: str, budget: float = 1e9) -> Verdict:
        result = self.solve(command, problem, *flags)
        true, errors = self.check(problem, result)
        what = " ".join([command, problem.stem, *flags])
        return true and result["rounds"] <= budget, f"{what}: {result['rounds']} rounds, {errors}"


def entries(result: Json) -> list[float]:
    agents = sorted(result["agents"].items())
    return [x for _, agent in agents for values in agent["variables"].values() for x in values]


def traces(bench: Bench) -> Iterator[Verdict]:
    """The paper's iterates, against a separate transcription."""
    for problem in sorted((bench.cases / "traces").glob("*.toml")):
        truth = json.loads(problem.with_suffix(".json").read_text())
        for command in ("simulate", "run"):
            result = bench.solve(command, problem)
            error = max(abs(a - b) for a, b in zip(entries(result), entries(truth), strict=True))
            same = all(result[key] == truth[key] for key in ("status", "iterations", "rounds"))
            yield same and error <= 1e-10, f"{command} {problem.stem}: off by {error:.0e}"


def budgets(bench: Bench) -> Iterator[Verdict]:
    for row in bench.expected():
        for command, loss in (("simulate", "0"), ("simulate", "0.3"), ("run", "0.3")):
            budget = int(row["round_budget"])
            yield bench.judge(command, bench.case(row["case"]), "--loss", loss, budget=budget)


def models(bench: Bench) -> Iterator[Verdict]:
    """Modellers' models and hard verdicts, with twice the budget under loss."""
    for folder in ("field", "verdicts"):
        for row in bench.expected(folder):
            problem, budget = bench.case(f"{folder}/{row['case']}"), int(row["round_budget"])
            yield bench.judge("simulate", problem, budget=budget)
            yield bench.judge("simulate", problem, "--loss", "0.3", budget=2 * budget)


def public(bench: Bench) -> Iterator[Verdict]:
    """The small public problems. The one of unit commitment takes a minute, and is left out."""
    for row in bench.expected("public"):
        if not row["case"].startswith("rts-"):
            problem = bench.case(f"public/{row['case']}")
            yield bench.judge("simulate", problem, "--max-rounds", row["round_budget"])


def conditions(bench: Bench) -> Iterator[Verdict]:
    for name in ("dispatch-rts24", "dcopf-118"):
        yield bench.judge("run", bench.case(name))
    for name in ("power-50", "bpd-directed-12"):
        yield bench.judge("simulate", bench.case(name), "--method", "dpda-d")
    for name, loss in (("dispatch-rts24", "0.9"), ("power-50", "0.9"), ("power-directed-50", "0.6")):
        yield bench.judge("simulate", bench.case(name), "--loss", loss)


def scaled(value: Any, factor: float) -> Any:
    if isinstance(value, str):
        return f"{factor} * ({value})"
    return [scaled(entry, factor) for entry in value] if isinstance(value, list) else value * factor


def restated(problem: Path, part: str, factor: float) -> Json:
    """The problem with its costs, or its last resource, in other units."""
    tree = tomllib.loads(problem.read_text())
    name, resource = list(tree["resources"].items())[-1]
    tables = [(agent, "minimize") for agent in tree["agents"].values()]
    if part == "resource":
        tables = [(agent.get("shares", {}), name) for agent in tree["agents"].values()]
        tables += [(resource, key) for key in ("equal", "at_most", "at_least", "total")]
    for table, key in tables:
        if key in table:
            table[key] = scaled(table[key], factor)
    return tree


def units(bench: Bench) -> Iterator[Verdict]:
    """The variables found in other units must be true in the first ones."""
    with tempfile.TemporaryDirectory() as folder:
        for row in bench.expected():
            problem, path = bench.case(row["case"]), Path(folder) / "restated.json"
            rounds = bench.solve("simulate", problem)["rounds"]
            for part, factor in ((p, f) for p in ("costs", "resource") for f in (1e6, 1e-6)):
                path.write_text(json.dumps(restated(problem, part, factor)))
                result = bench.solve("simulate", path)
                result["objective"] /= factor if part == "costs" else 1
                ratio = result["rounds"] / rounds
                true, errors = bench.check(problem, result)
                what = f"{problem.stem}, {part} times {factor:g}"
                yield true and ratio <= 2, f"{what}: {ratio:.2f} times the rounds, {errors}"


def main(dpda: str, shared: str, *groups: str) -> int:
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(Path(shared) / "tools"))
    bench = Bench(dpda, Path(shared) / "cases", importlib.import_module("verify").check)
    passes = []
    for group in (traces, budgets, models, public, conditions, units):
        if not groups or group.__name__ in groups:
            for passed, line in group(bench):
                print("ok    " if passed else "FAILED", line, flush=True)
                passes.append(passed)
    print(f"cases: {sum(passes)} passed, {len(passes) - sum(passes)} failed")
    return 0 if all(passes) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
