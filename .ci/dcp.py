"""Compares dpda with CVXPY on seeded random problems over all functions of the language.

`python .ci/dcp.py DPDA FIRST..END [FOLDER]`

It fails if any answer is wrong, or if 2% or more are undecided. FOLDER gets the files of those.
"""

import json
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np
from dcp_problems import Problem, draw

# Ten times the default tolerance, as `optimal` promises.
PROMISE = 1e-5
MOST_UNDECIDED = 0.02
MOST_ROUNDS = 20_000
REFUSED = 2


def reference(central: Any) -> tuple[str, float] | None:
    """CVXPY's status and cost, if its solver is sure of them."""
    # Some of its reductions fail on variables that have values.
    for variable in central.variables():
        variable.value = None
    for accuracy in (1e-9, 1e-8):
        options = dict.fromkeys(["tol_gap_abs", "tol_gap_rel", "tol_feas"], accuracy)
        try:
            # With a quadratic objective, it fails on `quad_form` of a square.
            central.solve(solver="CLARABEL", use_quad_obj=False, **options)
        except cp.SolverError:
            continue
        if central.status in ("optimal", "infeasible", "unbounded"):
            return central.status, central.solution.opt_val
    return None


def violation(constraint: Any) -> float:
    """Relative to the largest quantity in it."""
    size = max(np.max(np.abs(part.value)) for part in constraint.args)
    return float(np.max(constraint.violation()) / (1 + size))


def errors(problem: Problem, result: dict[str, Any], optimum: float) -> dict[str, float]:
    """How far a result's own numbers are from the truth, by CVXPY's reading of the expressions."""
    for name, agent in problem.agents.items():
        values = result["agents"][name]["variables"]
        if values.keys() != agent.variables.keys():
            return {"the list of variables": np.inf}
        for key, variable in agent.variables.items():
            variable.value = np.array(values[key])
    central, size = problem.central(), 1 + abs(optimum)
    cost, bound = central.objective.value, result["lower_bound"]
    return {
        "the cost": abs(cost - optimum) / size,
        "the reported cost": abs(cost - result["objective"]) / size,
        "the lower bound": 0 if bound is None else (bound - optimum) / size,
        "a constraint": float(np.max([violation(it) for it in central.constraints])),
    }


def judge(problem: Problem, done: subprocess.CompletedProcess[str]) -> tuple[str, str]:
    """The kind of outcome, and the details of one that is wrong or undecided."""
    central = problem.central()
    if not central.is_dcp():
        is_refused = done.returncode == REFUSED and "^" in done.stderr
        return ("refused", "") if is_refused else ("wrong", "it is not DCP, and was not refused")
    if not done.stdout:
        return "wrong", done.stderr
    result, truth = json.loads(done.stdout), reference(central)
    if result["status"] == "limit":
        return "undecided", result["reason"]
    if truth is None:
        return "without a reference", ""
    if result["status"] != truth[0]:
        return "wrong", f"{result['status']}, where CVXPY finds it {truth[0]}"
    found = errors(problem, result, truth[1]) if truth[0] == "optimal" else {}
    faults = [f"{what} is off by {it:.1e}" for what, it in found.items() if not it <= PROMISE]
    return ("wrong", ", ".join(faults)) if faults else (truth[0], "")


def main() -> None:
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    warnings.simplefilter("ignore")
    seeds, counts = range(*map(int, sys.argv[2].split(".."))), Counter[str]()
    with tempfile.TemporaryDirectory() as scratch:
        for seed in seeds:
            problem, path = draw(seed), Path([*sys.argv[3:], scratch][0], f"{seed}.json")
            path.write_text(json.dumps(problem.file(), indent=1))
            command = [sys.argv[1], "simulate", str(path), "--json", f"--max-rounds={MOST_ROUNDS}"]
            kind, details = judge(
                problem, subprocess.run(command, capture_output=True, text=True, check=False)
            )
            counts[kind] += 1
            if details:
                print(f"seed {seed} is {kind}: {details}", flush=True)
            else:
                path.unlink()
    print(", ".join(f"{count} {kind}" for kind, count in counts.most_common()))
    if counts["wrong"] or counts["undecided"] >= MOST_UNDECIDED * len(seeds):
        sys.exit(1)


if __name__ == "__main__":
    main()
