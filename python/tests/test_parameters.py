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
from dpda._checks import broken_rule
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
            data = re.sub(f"(?m)^{name} = .*", f"{name} = {np.asarray(value).tolist()}", data)
        file.write_text(head + mark + data)
    return subprocess.run(
        [executable(), "simulate", path, "--json"], capture_output=True, text=True, check=False
    )


def assert_follows(problem: dpda.Problem, given: dict[str, cp.Parameter], folder: Path) -> None:
    assert_solves(problem)
    path = problem.write(folder)
    for name, other in parameters(2).items():
        given[name].value = other.value
    done = simulate_with(path, {name: np.asarray(it.value).ravel() for name, it in given.items()})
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


INF, EYE = np.inf, [[1, 0], [0, 1]]
# A parameter's shape and attributes, values that it takes, and those that it refuses, by the rule.
DECLARATIONS: dict[str, tuple[Any, dict[str, Any], list[Any], dict[str, list[Any]]]] = {
    "a number": ((), {}, [1, [2], INF], {"have one entry": [[6, 6, 6]], "not be a matrix": [[[1]]]}),
    "a vector": (
        4,
        {},
        [[1, 2, 3, 4], [0, -INF, INF, 0]],
        {"have 4 entries": [2, [2], [2, 2], [2] * 9], "not be a matrix": [EYE, [[1]] * 4, [[1] * 4]]},
    ),
    "a matrix": (
        (2, 3),
        {},
        [np.ones((2, 3)), np.ones(6)],
        {"have 6 entries": [1, [1, 2, 3], EYE], "be 2×3": [np.ones((3, 2)), np.ones((1, 6))]},
    ),
    "a column": ((2, 1), {}, [[[1], [2]], [1, 2]], {"be 2×1": [[[1, 2]]]}),
    "three axes": ((2, 1, 2), {}, [np.ones((2, 1, 2)).ravel()], {"not be a matrix": [EYE]}),
    "a sign": (2, {"nonpos": True}, [[0, -1], [-INF, 0]], {"not be positive": [[-1, 1e-9]]}),
    "bounds": (
        2,
        {"bounds": [-1, np.array([2, INF])]},
        [[-1, 9], [2 + 1e-12, INF]],
        {"not be below its bound": [[0, -1.1], [-INF, 0]], "not be above its bound": [[2.1, 0], [INF, 0]]},
    ),
    "a diagonal": ((2, 2), {"diag": True}, [EYE, [3, 0, 0, -4]], {"be diagonal": [[1, 0, -1, 1]]}),
    "a pattern": (
        (2, 2),
        {"sparsity": [[0], [1]]},
        [[[0, 5], [0, 0]]],
        {"keep its sparsity": [[0, 0, 5, 0]]},
    ),
    "flags": (2, {"boolean": True}, [[0, 1]], {"be 0 or 1": [[0.5, 1], [0, 2], [0, INF]]}),
    "a flag": ((), {"boolean": True}, [0, 1], {"be 0 or 1": [0.5]}),
    "counts": (2, {"integer": True}, [[-3, 1e20]], {"be whole": [[1, 2.5]]}),
    "one count": (2, {"integer": ([1],)}, [[0.5, 2]], {"be whole": [[2, 0.5]]}),
    "symmetry": (
        (2, 2),
        {"symmetric": True},
        [EYE, [1, 0.1 + 0.2, 0.3, -1], [0, INF, INF, 0]],
        {"be symmetric": [[[1, 5], [0, 1]], [0, INF, 1, 0]]},
    ),
    "a covariance": ((2, 2), {"PSD": True}, [EYE], {"be symmetric": [[2, 1, 0, 2]]}),
}


@pytest.mark.filterwarnings("ignore:.*sparse CVXPY expression")
@pytest.mark.parametrize("name", DECLARATIONS)
def test_a_file_checks_what_a_parameter_declares(name: str, tmp_path: Path) -> None:
    shape, attributes, taken, refused = DECLARATIONS[name]
    given = cp.Parameter(shape, name="given", value=np.reshape(taken[0], shape).astype(float), **attributes)
    x, problem = cp.Variable(), dpda.Problem({})
    # The model itself takes anything, infinities too.
    problem.add_agent("it", minimize=x**2, subject_to=[x <= 1 + cp.max(cp.abs(given))])
    path = problem.write(tmp_path)
    for value in taken:
        done = simulate_with(path, {"given": value})
        assert done.returncode == 0, done.stderr
    for rule, values in refused.items():
        for value in values:
            assert broken_rule(simulate_with(path, {"given": value}).stderr) == f"`given` must {rule}", value


def test_quad_form_refuses_a_matrix_that_is_not_as_declared(tmp_path: Path) -> None:
    x, problem = cp.Variable(3), dpda.Problem({})
    problem.add_agent("it", minimize=cp.quad_form(x, parameters(1)["P"]))
    path = problem.write(tmp_path)
    for diagonal in ([1, -1, 1], [-1, -1, -1]):
        assert simulate_with(path, {"P": np.diag(diagonal)}).returncode == 2


def test_a_value_that_breaks_its_own_declaration_is_not_written(tmp_path: Path) -> None:
    """CVXPY does not check the value of a parameter with several attributes."""
    count, problem = cp.Parameter(name="count", integer=True, nonneg=True, value=2.5), dpda.Problem({})
    problem.add_agent("it", minimize=cp.square(cp.Variable() - count))
    with pytest.raises(dpda.InputError, match="^`count` must be whole$"):
        problem.write(tmp_path)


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
