"""Models of every kind agree with CVXPY's central answer, and others are refused by name."""

import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp
from cvxpy.transforms.suppfunc import SuppFunc
from support import assert_solves, near, with_market

import dpda

A = np.array([[1.0, -2, 0.5], [0.3, 1, 2]])
P = A.T @ A
BALL = cp.Variable(3)

# Each is convex in a 2×3 variable.
TERMS: dict[str, Callable[[Any], Any]] = {
    "squares": lambda X: cp.sum_squares(X - A) + cp.sum(cp.sum_squares(X, axis=0)),
    "quad_form": lambda X: cp.quad_form(X[0] - 1, P) + cp.quad_form(X[1], sp.eye_array(3)),
    "quad_form of one": lambda X: cp.quad_form(X[0, :1], np.array([[2.0]])),
    "nested": lambda X: cp.sum(cp.square(cp.pos(X @ A.T - 1))) + cp.exp(cp.norm(X, "fro") / 4),
    "powers": lambda X: cp.sum((X + 1) ** 3 + X**4 + cp.inv_pos(X + 2) - cp.sqrt(X + 1)) / 9,
    "logarithms": lambda X: -cp.sum(cp.log(X + 1) + cp.entr(X + 0.5) + cp.log1p(X) - cp.logistic(X)),
    "kinks": lambda X: cp.sum(cp.huber(2 * X - A, 1) + cp.maximum(X, A[0], 0.2) - cp.minimum(X, 0.1)),
    "extremes": lambda X: cp.max(X) - cp.min(X) + cp.norm_inf(X[0]) + cp.sum(cp.max(X, axis=0)),
    "norms by axis": lambda X: [1, 2] @ cp.norm(X - A, axis=1) + cp.sum(cp.norm(X, axis=0)),
    "p-norms": lambda X: cp.pnorm(X - A, 3) + cp.pnorm(X[0], 5, approx=False),
    "means": lambda X: -cp.geo_mean(X[0] + 1) - cp.geo_mean(X[1] + 2, approx=False) - cp.harmonic_mean(X + 2),
    "exponential cones": lambda X: cp.log_sum_exp(X) + cp.sum(cp.kl_div(X[0] + 1, X[1] + 2)),
    "spectra": lambda X: cp.normNuc(X - A) + cp.sigma_max(X),
    "determinant": lambda X: -cp.log_det(cp.diag(X[0] + 1) + P),
    "sorted": lambda X: cp.sum_largest(X - A, 2) + cp.dotsort(X[0], [1, 2]) + cp.tv(X),
    "running sums": lambda X: cp.max(cp.cumsum(cp.square(X[0]))) + cp.sum(cp.cumsum(cp.abs(X - A), axis=1)),
    "a running sum of squares": lambda X: cp.cumsum(cp.square(X[0] - 1)) @ [1, 2, 3],
    "rearranged": lambda X: cp.sum_squares(cp.kron(A, X)[[0, 3], 1::2] - 1) + cp.abs(X.T.flatten("F")[4]),
    "three axes": lambda X: cp.sum_squares(cp.reshape(X, (1, 3, 2), order="C") - A.T[None]),
    "even powers": lambda X: cp.sum(cp.power(X[0] / 2, 6, approx=False) + cp.power(X[1] / 2, 6)),
    "a support function": lambda X: SuppFunc(BALL, [cp.norm(BALL) <= 1])(X[0]),
    "over a variable": lambda X: cp.quad_over_lin(X[0] - 1, X[1, 0] + 2),
    "a domain without weight": lambda X: cp.sum(X) - cp.sqrt(X[0] + X[1] - 1)[0],
}


@pytest.mark.filterwarnings("ignore:invalid value encountered in power")
@pytest.mark.parametrize("role", ["cost", "limit", "share"])
@pytest.mark.parametrize("name", TERMS)
def test_a_convex_term(name: str, role: str) -> None:
    X = cp.Variable((2, 3), name="X")
    term, cost = TERMS[name](X), cp.sum_squares(X + 2 * A) / 2
    X.value = np.full((2, 3), 0.6)
    level = float(term.value) + 0.1
    problem = with_market({"goods": dpda.equal(A), "room": dpda.at_most(level)})
    problem.add_agent(
        "it",
        minimize=cost + term if role == "cost" else cost,
        subject_to=[X >= -0.4] + ([term <= level] if role == "limit" else []),
        shares={"goods": X} | ({"room": term} if role == "share" else {}),
    )
    assert_solves(problem)


@pytest.mark.parametrize(
    "attributes",
    [
        {"symmetric": True},
        {"PSD": True},
        {"NSD": True},
        {"diag": True},
        {"nonpos": True},
        {"sparsity": ([0, 2], [1, 0])},
        {"bounds": [-np.arange(9.0).reshape(3, 3) / 9, np.where(P > 1, np.inf, 0.1)]},
    ],
    ids=lambda it: next(iter(it)),
)
@pytest.mark.filterwarnings("ignore:Reading from a sparse")
def test_a_variable_with_attributes(attributes: dict[str, Any]) -> None:
    X = cp.Variable((3, 3), **attributes)
    problem = with_market({"goods": dpda.equal(np.arange(9).reshape(3, 3) - 3)})
    problem.add_agent("it", minimize=cp.sum_squares(X - np.triu(P) + 2), shares={"goods": X})
    assert_solves(problem)


def test_cones_among_the_limits() -> None:
    X, t = cp.Variable((2, 3)), cp.Variable(3)
    limits = [
        cp.SOC(t, X),
        cp.SOC(t[:2] + 0.1, X, axis=1),
        cp.ExpCone(X[0], t, X[1] + 2),
        cp.PowCone3D(t[0], t[1], X[0, 0] + 1, 0.3),
        cp.PowConeND(t, X[1, 2] + 1, np.array([0.2, 0.3, 0.5])),
        X[:, :2] + np.eye(2) >> 0,
        cp.NonNeg(5 - cp.square(t)),
        X[0] <= np.array([np.inf, 0.1, np.inf]) + X[1],
    ]
    problem = with_market({"goods": dpda.equal(A)})
    problem.add_agent("it", minimize=cp.sum(t) + cp.sum_squares(X), subject_to=limits, shares={"goods": X})
    assert_solves(problem)


@pytest.mark.filterwarnings("ignore:You are solving a parameterized")
@pytest.mark.parametrize("kink", [cp.pos, lambda x: x], ids=["a queue", "a store"])
def test_a_long_recurrence(kink: Callable[[Any], Any]) -> None:
    served, decay = cp.Variable(72), cp.Parameter(nonneg=True, value=0.9)
    level: Any = 1
    for slot in range(served.size):
        level = kink(decay * level + 1 - served[slot])
    problem = with_market({"work": dpda.equal(np.zeros(served.size))})
    problem.add_agent("it", minimize=5 * level, shares={"work": served})
    assert_solves(problem)


def test_prices_are_the_slopes_of_the_cost() -> None:
    totals = {"equal": dpda.equal(A), "most": dpda.at_most(-2), "least": dpda.at_least([3, -1])}
    result = with_market(totals | {"range": dpda.between([1, -5], [4, -2])}).run()
    assert result.prices["equal"] == near(2 * A)
    assert result.prices["most"] == near(-4)
    assert result.prices["least"] == near([6, 0])
    assert result.prices["range"] == near([2, -4])
    assert result.lower_bound == near(result.objective)
    assert result.history["cost"][-1] == near(result.objective)
    assert result.variables["market"]["equal"] == near(A)


def test_a_concave_share_and_a_gain() -> None:
    x = cp.Variable(2)
    problem = with_market({"output": dpda.at_least(6)})
    problem.add_agent("it", maximize=cp.Maximize(-cp.sum(x)), shares={"output": 3 * cp.geo_mean(x)})
    assert assert_solves(problem).costs["it"] > 0


def test_a_cone_as_a_resource() -> None:
    assert with_market({"z": dpda.cone("semidefinite", np.diag([1, -1]))}).simulate().objective == near(1)


def test_one_total_takes_the_shape_of_the_shares() -> None:
    x, y = cp.Variable((2, 3)), cp.Variable()
    problem = dpda.Problem({"r": dpda.at_least([1, 2, 3])})
    problem.add_agent("x", minimize=cp.sum_squares(x), shares={"r": x})
    problem.add_agent("y", minimize=y**2, shares={"r": y})
    problem.add_agent("constant", shares={"r": -1})
    problem.add_agent("relay")
    assert assert_solves(problem).prices["r"].shape == (2, 3)


def test_odd_names_stay_apart(tmp_path: Path) -> None:
    names = ["x", "x", "x_2", "gas price", "a`b", "sum", "inf", "_t1", "_c1", " ", 'Süd "電"\n#', "x[0]"]
    agents = ["a", "A", "../a", "Süd 2/電池 🔋", "con\x7f\\"]
    problem = dpda.Problem({'"r" 1': dpda.equal(0)})
    for agent in agents:
        x = cp.hstack([*(cp.Variable(name=name) for name in names), cp.Variable()])
        problem.add_agent(
            agent, minimize=cp.sum(cp.square(cp.pos(np.arange(13) - x))), shares={'"r" 1': cp.sum(x)}
        )
    variables = assert_solves(problem).variables["../a"]
    assert list(variables)[:5] == ["x", "x_3", "x_2", "gas price", "a'b"]
    assert len(variables) == 13
    problem.write(tmp_path)
    assert len(list(tmp_path.glob("agents/*.toml"))) == len(agents)


def test_bounds_stay_bounds_and_squares_stay_squares(tmp_path: Path) -> None:
    p = cp.Variable(2, nonneg=True, name="p")
    problem = dpda.Problem({"power": dpda.equal([300, 340])})
    problem.add_agent(
        "coal", minimize=cp.sum(0.02 * p**2 + 14 * p), subject_to=[2 * p <= 800], shares={"power": p}
    )
    problem.write(tmp_path)
    assert tomllib.loads((tmp_path / "agents/coal.toml").read_text()) == {
        "format": 1,
        "minimize": "0.02 * sum(square(p)) + 14.0 * sum(p)",
        "shares": {"power": "p"},
        "variables": {"p": {"size": 2, "min": 0, "max": 400}},
    }
    assert problem.simulate(method="dpda-d", tolerance=1e-4).status == "optimal"


def test_a_problem_without_an_optimum_is_a_status() -> None:
    x = cp.Variable(name="x", value=1)
    for limits, status in [([x >= 2, x <= 1], "infeasible"), ([x <= 1], "unbounded")]:
        problem = dpda.Problem({"r": dpda.at_most(3)})
        problem.add_agent("it", minimize=x, subject_to=limits, shares={"r": x})
        result = problem.simulate()
        assert (result.status, x.value) == (status, None)
        assert result.reason


def test_a_hard_share_may_nest_functions() -> None:
    problem = dpda.Problem({"heat": dpda.at_most(8, hard=True)})
    loads = [cp.Variable(bounds=[0, 9]) for _ in "ab"]
    for name, load in zip("ab", loads):
        problem.add_agent(name, maximize=cp.log(load), shares={"heat": cp.pos(load - 1) ** 2}, fallback=1)
    assert problem.simulate().status == "optimal"
    assert [load.value for load in loads] == pytest.approx([3, 3], abs=1e-2)


def test_optimal_holds_of_a_term_that_magnifies_its_helper() -> None:
    x = cp.Variable(3)
    problem = with_market({"goods": dpda.equal([1, 2, 3])})
    problem.add_agent("it", minimize=1e4 * cp.sum_largest(cp.abs(x - 0.5), 2), shares={"goods": x})
    assert_solves(problem)


def test_optimal_is_not_said_of_a_term_whose_value_differs_from_its_conic_form() -> None:
    x = cp.Variable()
    problem = with_market({"goods": dpda.equal(1)})
    problem.add_agent("it", minimize=(cp.abs(x) - 5) ** 3, shares={"goods": x})
    result = problem.simulate()
    assert result.status == "limit"
    assert "at the variables' values the cost is" in str(result.reason)
    assert result.objective == near(-64)


x, n = cp.Variable(2, name="x"), cp.Variable(2, integer=True, name="n")
REFUSALS: list[tuple[dict[str, Any], str]] = [
    ({"minimize": cp.sum(n)}, "the variable `n` is `integer`"),
    ({"minimize": cp.Variable(boolean=True, name="on")}, "the variable `on` is `boolean`"),
    ({"minimize": cp.Variable(2, integer=[(0,)], name="n")[1]}, "the variable `n` is `integer`"),
    ({"minimize": cp.abs(cp.Variable(complex=True, name="z"))}, "the variable `z` is `complex`"),
    ({"minimize": cp.sum(x) + cp.sum(cp.sqrt(cp.exp(x)))}, r"`minimize`: `\w+\(exp\(x\), 0.5\)` is not DCP"),
    ({"maximize": cp.norm1(x)}, r"`maximize`: it must be concave, and `norm1\(x\)` is convex"),
    ({"minimize": cp.Maximize(x[0])}, "pass that as `maximize`"),
    ({"minimize": x}, r"it has the shape \(2,\)"),
    ({"minimize": 0, "maximize": 0}, "both"),
    ({"subject_to": [x >= 0, cp.abs(x) >= 1]}, r"subject_to\[1\]: .* is not DCP"),
    ({"subject_to": [True]}, "`True` is not a CVXPY constraint"),
    ({"subject_to": [cp.FiniteSet(x, [0, 1])]}, "FiniteSet"),
    ({"shares": {"r": cp.abs(x)}}, "its share of `r`: it must be affine"),
    ({"shares": {"s": x}}, "there is no resource `s`"),
    ({"shares": {"r": "x"}}, "not a real number"),
    ({"shares": {"r": cp.Variable(3)}}, r"resource `r`: .* shape \(2,\), and that of `it` \(3,\)"),
    ({"shares": {"fuse": x[0]}}, "`fuse` is hard, so the agent needs a `fallback`"),
    (
        {"shares": {"fuse": cp.lambda_max(cp.diag(x))}, "fallback": 0},
        "hard limit `fuse` needs helper variables",
    ),
    ({"minimize": cp.sum(x), "fallback": {}}, "the `fallback` of `x`: it is missing"),
    ({"minimize": cp.Parameter(name="price") * x[0]}, "`price` has no value"),
    ({"minimize": np.array([1, np.nan]) @ x}, "NaN|not a finite number"),
]


@pytest.mark.parametrize(("model", "message"), REFUSALS)
def test_a_refusal(model: dict[str, Any], message: str) -> None:
    problem = dpda.Problem({"r": dpda.equal([1, 2]), "fuse": dpda.at_most(1, hard=True)})
    problem.add_agent("other", shares={"r": cp.Variable(2)})
    with pytest.raises(dpda.InputError, match=message):
        problem.add_agent("it", **model)
        problem.simulate()


def test_a_variable_has_one_owner() -> None:
    problem = dpda.Problem({})
    problem.add_agent("a", minimize=cp.sum(x))
    with pytest.raises(dpda.InputError, match="agent `b`: the variable `x` belongs to `a`"):
        problem.add_agent("b", subject_to=[x >= 0])
    with pytest.raises(dpda.InputError, match="one of this name"):
        problem.add_agent("a")


def test_masked_entries_are_refused() -> None:
    masked, x = np.ma.masked_array([1.0, 999.0], [False, True]), cp.Variable(2)
    with pytest.raises(dpda.InputError, match="an entry is masked"):
        dpda.at_most(masked)
    problem = dpda.Problem({"goods": dpda.at_most(np.ma.masked_array([1, 2], False))})
    with pytest.raises(dpda.InputError, match="share of `goods`: an entry is masked"):
        problem.add_agent("it", shares={"goods": masked})
    with pytest.raises(dpda.InputError, match="`fallback` of .*: an entry is masked"):
        problem.add_agent("it", shares={"goods": x}, fallback={x: masked})
