"""Times building and writing 1,000 chargers of 24 variables, against CVXPY's compiling their problems.

Making the expressions counts for dpda only.
It is processor time, that of the `dpda` command included, and the least of three runs.
"""

import os
from collections.abc import Callable
from tempfile import TemporaryDirectory
from typing import Any

import cvxpy as cp
import numpy as np

import dpda

AGENTS, SLOTS, RUNS = 1000, 24, 3


def chargers() -> list[dict[str, Any]]:
    rng, models = np.random.default_rng(0), []
    for _ in range(AGENTS):
        kw = cp.Variable(SLOTS, nonneg=True, name="kw")
        cost = rng.uniform(0.1, 0.4, SLOTS) @ kw + 0.01 * cp.sum_squares(kw)
        limits = [kw <= 11, cp.sum(kw) >= rng.uniform(10, 60)]
        models.append({"minimize": cost, "subject_to": limits, "shares": {"fuse": kw}})
    return models


def compile_each(models: list[dict[str, Any]]) -> None:
    for model in models:
        cp.Problem(cp.Minimize(model["minimize"]), model["subject_to"]).get_problem_data(cp.CLARABEL)


def build_and_write() -> None:
    problem = dpda.Problem({"fuse": dpda.at_most(np.full(SLOTS, 2 * AGENTS))})
    for number, model in enumerate(chargers()):
        problem.add_agent(f"charger {number}", **model)
    with TemporaryDirectory() as folder:
        problem.write(folder)


def seconds(task: Callable[..., None], *arguments: object) -> float:
    start = sum(os.times()[:4])
    task(*arguments)
    return sum(os.times()[:4]) - start


if __name__ == "__main__":
    theirs, ours = np.min(
        [[seconds(compile_each, chargers()), seconds(build_and_write)] for _ in range(RUNS)], axis=0
    )
    print(
        f"CVXPY compiles in {theirs:.1f} s, dpda builds and writes in {ours:.1f} s: {ours / theirs:.2f} times"
    )
