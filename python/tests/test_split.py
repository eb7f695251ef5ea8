"""`split` finds the shared constraints, or names the term that prevents it."""

from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np
import pytest
from support import assert_optimal, near

import dpda

A = np.random.default_rng(0).normal(size=(3, 4))

# Constraints on three rows of four entries, and how many resources they make.
CONSTRAINTS: dict[str, tuple[Callable[[Any], list[Any]], int]] = {
    "sums": (lambda X: [X[0] + 2 * X[1] == 1 - X[2], sum(cp.sum(X[i]) for i in range(3)) >= 2], 2),
    "axes": (lambda X: [cp.sum(X, axis=0) <= 0.1, cp.sum(X, axis=1) >= -1], 1),
    "products": (lambda X: [A[:, :2].T @ X <= 0.2, X @ A[0] <= 0.3, cp.trace(X @ A.T) / 2 <= 1], 2),
    "convex": (lambda X: [cp.sum_squares(X) + cp.norm1(X) <= 3, cp.sum(cp.exp(X), axis=0) <= 3.2], 2),
    "concave": (lambda X: [cp.sum(cp.log(X + 3)) >= 14], 1),
    "each row": (lambda X: [cp.norm(X, axis=1) <= 1, cp.abs(X) <= 0.6, cp.diff(X, axis=1) <= 0.5], 0),
    "each row, added": (lambda X: [cp.sum(cp.max(X, axis=1)) <= 0.5], 1),
    "partly shared": (lambda X: [cp.hstack([X[0], X[1] + X[2], 0]) <= 0.1], 1),
    "neighbours": (lambda X: [cp.diff(X, axis=0) <= 0.1, cp.cumsum(X[:, 0]) >= 0], 2),
    "blocks": (lambda X: [cp.quad_form(X.flatten("C"), np.kron(np.eye(3), A.T @ A)) <= 1], 1),
    "cones": (lambda X: [cp.SOC(X[0, 0] + 1, X[1] + X[2]), X[:, :3] >> 0, cp.SOC(X[1, 0], X[1, 1:])], 2),
}


@pytest.mark.parametrize("form", ["stacked", "rows", "columns"])
@pytest.mark.parametrize("name", CONSTRAINTS)
def test_it_agrees_with_the_central_problem(name: str, form: str) -> None:
    X: Any = cp.Variable((4, 3), bounds=[-1, 1.2]).T if form == "columns" else cp.Variable((3, 4))
    rows = [cp.Variable(4) if form == "stacked" else X[i] for i in range(3)]
    X = cp.vstack(rows) if form == "stacked" else X
    limits, resources = CONSTRAINTS[name]
    central = cp.Problem(cp.Minimize(cp.sum_squares(X - A) + cp.sum(cp.pos(X)) + 7), limits(X))
    problem = dpda.split(central, dict(zip("abc", rows, strict=True)))
    assert len(problem._resources) == resources
    assert_optimal(problem.simulate(), central)


@pytest.mark.parametrize("sense", [1, -1])
def test_dual_values_are_those_of_cvxpy(sense: int) -> None:
    X, y, total = cp.Variable((4, 2)), cp.Variable((4, 2)), cp.Parameter(2, value=[1, 2])
    used = X + y
    limits = [used[0] == total, used[1] <= -1, used[2] >= 3, total == used[3]]
    limits[1].label = "cap"
    cost = cp.sum_squares(X) + 2 * cp.sum_squares(y)
    central = cp.Problem(cp.Minimize(cost) if sense > 0 else cp.Maximize(-cost), limits)
    result = dpda.split(central, {"x": X, "y": [y]}).simulate()
    ours = [limit.dual_value for limit in limits]
    assert_optimal(result, central)
    assert np.array(ours) == near([limit.dual_value for limit in limits])
    assert list(result.prices) == ["constraint 0", "cap", "constraint 2", "constraint 3"]
    assert result.prices["constraint 2"] == near([4, 4])


def test_a_term_without_weight_keeps_its_domain() -> None:
    x, idle = cp.Variable(3), cp.Variable(bounds=[1, 2])
    gain = np.array([1, 2, 0]) @ cp.sqrt(x) + cp.hstack([x[0], idle])[0]
    central = cp.Problem(cp.Maximize(gain), [cp.sum(x) == 1])
    assert_optimal(dpda.split(central, {"a": x[0], "b": x[1], "c": [x[2], idle]}).simulate(), central)


def test_it_names_what_prevents_it() -> None:
    x, y, S = cp.Variable(2, name="x"), cp.Variable(2, name="y"), cp.Variable((2, 2), PSD=True, name="S")
    both: dict[str, Any] = {"a": x, "b": y}
    cases: list[tuple[Any, list[Any], dict[str, Any], str]] = [
        (cp.sum_squares(x + y), [], both, r"the objective: `quad_over_lin\(x \+ y.*` ties `a` and `b`"),
        (0, [x >= 0, cp.norm(x - y) <= 1], both, r"constraint 1: `\w+\(x \+ -y, 2\)` ties `a` and `b`"),
        (cp.max(x), [], {"a": x[0], "b": x[1]}, r"`max\(x.*` ties `a` and `b`"),
        (cp.quad_form(x, np.ones((2, 2))), [], {"a": x[0], "b": x[1]}, "ties `a` and `b`"),
        (cp.sum(x + y), [], {"a": x}, "the variable `y` belongs to no agent"),
        (cp.sum(x), [], {"a": x[0]}, r"the variable `x\[1\]` belongs to no agent"),
        (cp.sum(x), [], {"a": x, "b": x[1]}, r"`x\[1\]` is given more than once, to `a` and `b`"),
        (cp.sum(x), [], {"a": 2 * x}, "neither a variable nor entries of one"),
        (cp.sum(x), [], both, "the problem has no variable `y`"),
        (cp.trace(S), [], {"a": S[0], "b": S[1]}, "one agent must own all of it"),
        (x @ y, [], both, "is not DCP"),
    ]
    for cost, limits, agents, message in cases:
        with pytest.raises(dpda.InputError, match=message):
            dpda.split(cp.Problem(cp.Minimize(cost), limits), agents)
