"""Parameters become data: a file with other data says what CVXPY says with other values."""

import json
import re
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np
import pytest
from support import PROMISE, assert_solves, central, with_market

import dpda
from dpda._command import executable

pytestmark = pytest.mark.filterwarnings("ignore:You are solving a parameterized problem that is not DPP")

# Costs in a variable of 3 entries, a positive number, a vector, a 2×3 matrix and a PSD matrix.
COSTS: dict[str, Callable[..., Any]] = {
    "a price": lambda x, g, v, M, P: v @ x + g * cp.norm1(x),
    "weights": lambda x, g, v, M, P: cp.abs(v) @ cp.square(x) + cp.sum(v),
    "a matrix": lambda x, g, v, M, P: cp.sum_squares(M @ x - v[1:]) + M.T[2] @ x[:2],
    "a weighted target": lambda x, g, v, M, P: g * cp.sum_squares(x - v),
    "products": lambda x, g, v, M, P: g * (v @ x) + cp.sum((M @ v) * g) * x[0] + cp.sum(x) * (g * g),
    "quotients": lambda x, g, v, M, P: cp.sum(x / g) + cp.quad_over_lin(x, g),
    "functions": lambda x, g, v, M, P: cp.sqrt(g) * cp.max(x) + cp.exp(v) @ x + cp.cumsum(v) @ x,
    "a covariance": lambda x, g, v, M, P: cp.quad_form(x - v, P),
    "within cones": lambda x, g, v, M, P: g * cp.log_sum_exp(M @ cp.multiply(v, x)),
}


def parameters(seed: int) -> dict[str, cp.Parameter]:
    rng = np.random.default_rng(seed)
    factor = rng.normal(size=(3, 3))
    return {
        "g": cp.Parameter(name="g", pos=True, value=rng.uniform(0.5, 2)),
        "v": cp.Parameter(3, name="v", value=rng.normal(size=3)),
        "M": cp.Parameter((2, 3), name="M", value=rng.normal(size=(2, 3))),
        "P": cp.Parameter((3, 3), name="P", PSD=True, value=factor @ factor.T),
    }


def simulate_with(path: Path, values: dict[str, Any]) -> subprocess.CompletedProcess[str]:
    for file in path.parent.rglob("*.toml"):
        head, mark, data = file.read_text().partition("[data]")
        for name, value in values.items():
            data = re.sub(f"(?m)^{name} = .*", f"{name} = {np.ravel(value).tolist()}", data)
        file.write_text(head + mark + data)
    return subprocess.run(
        [executable(), "simulate", path, "--json"], capture_output=True, text=True, check=False
    )


def assert_follows(problem: dpda.Problem, given: dict[str, cp.Parameter], folder: Path) -> None:
    assert_solves(problem)
    path = problem.write(folder)
    for name, other in parameters(2).items():
        given[name].value = other.value
    done = simulate_with(path, {name: it.value for name, it in given.items()})
    assert done.returncode == 0, done.stderr
    optimum = central(problem).solve(solver="CLARABEL", ignore_dpp=True)
    assert json.loads(done.stdout)["objective"] == pytest.approx(optimum, rel=PROMISE, abs=PROMISE)


@pytest.mark.parametrize("name", COSTS)
def test_a_cost_follows_its_data(name: str, tmp_path: Path) -> None:
    x, given = cp.Variable(3), parameters(1)
    problem = with_market({"goods": dpda.equal([1, 2, 3])})
    problem.add_agent("it", minimize=COSTS[name](x, **given), shares={"goods": x})
    assert_follows(problem, given, tmp_path)


def test_totals_bounds_and_shares_follow_their_data(tmp_path: Path) -> None:
    given = parameters(1)
    g, v, M = given["g"], given["v"], given["M"]
    problem = with_market({"goods": dpda.equal(2 * M + v), "range": dpda.between(g * g, 4 + g)})
    X, y = cp.Variable((2, 3), bounds=[M - 1, None]), cp.Variable(3, name="y")
    problem.add_agent("a", subject_to=[X <= M + g / 4, X <= 9], shares={"goods": X})
    problem.add_agent("b", subject_to=[-2 * y >= v, y[0] >= -9 * g], shares={"range": g * cp.sum(y) / 9})
    problem.write(tmp_path)
    assert re.search(r'y = \{ size = 3, max = "- 0.5 \* v"', (tmp_path / "agents/b.toml").read_text())
    assert_follows(problem, given, tmp_path)


def test_only_what_is_shared_is_public(tmp_path: Path) -> None:
    tariff, problem = cp.Parameter(name="tariff", value=2), dpda.Problem({})
    for name in "ab":
        x, need = cp.Variable(), cp.Parameter(name="need", value=71)
        problem.add_agent(name, minimize=tariff * x, subject_to=[x >= need])
    public = problem.write(tmp_path).read_text()
    assert "tariff = 2.0" in public
    assert "need" not in public
    assert "need = 71.0" in (tmp_path / "agents/a.toml").read_text()


def test_data_of_the_wrong_sign_are_refused(tmp_path: Path) -> None:
    x, g = cp.Variable(3), parameters(1)["g"]
    problem = with_market({"goods": dpda.equal([1, 2, 3])})
    problem.add_agent("it", subject_to=[g * cp.sum_largest(x, 2) <= 1], shares={"goods": x})
    done = simulate_with(problem.write(tmp_path), {"g": -1})
    assert done.returncode == 2
    assert "g must not be negative" in done.stderr


@pytest.mark.parametrize(
    "cost",
    [
        lambda x, g, v, M, P: cp.sigma_max(M) * cp.sum(x),
        lambda x, g, v, M, P: cp.sum(cp.huber(x, g)),
        lambda x, g, v, M, P: cp.quad_form(x, P + P),
        lambda x, g, v, M, P: cp.max(cp.cummax(cp.hstack([cp.quad_form(x, P), 1]))),
    ],
)
def test_what_no_file_can_say_is_solved_and_not_written(cost: Callable[..., Any], tmp_path: Path) -> None:
    x = cp.Variable(3)
    problem = with_market({"goods": dpda.equal([1, 2, 3])})
    problem.add_agent("it", minimize=cost(x, **parameters(1)), shares={"goods": x})
    assert_solves(problem)
    with pytest.raises(
        dpda.InputError, match="agent `it`: a file cannot say how `.*` depends on its parameters"
    ):
        problem.write(tmp_path)
    assert not list(tmp_path.iterdir())
