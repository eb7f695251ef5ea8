"""CVXPY's central answer, and comparisons with it."""

from collections.abc import Mapping
from typing import Any

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.constraints.constraint import Constraint

import dpda

# Ten times the default tolerance, as `optimal` promises.
PROMISE = 1e-5


def central(problem: dpda.Problem) -> cp.Problem:
    """The same expressions, as one problem."""
    agents = problem._agents.values()
    limits: list[Constraint] = [limit for agent in agents for limit in agent.limits]
    for name, resource in problem._resources.items():
        used: Any = sum(agent.shares[name] for agent in agents if name in agent.shares)
        low, high = resource._totals[0], resource._totals[-1]
        sides = {"equal": [used == low], "at_most": [used <= high], "at_least": [used >= low]}
        limits += sides.get(resource._kind, [used >= low, used <= high])
    return cp.Problem(cp.Minimize(sum(agent.cost for agent in agents)), limits)


def assert_optimal(result: dpda.Result, reference: cp.Problem) -> None:
    """The variables' values meet the reference's constraints at its least cost. This then solves it."""
    assert result.status == "optimal", result.reason
    sign = -1 if isinstance(reference.objective, cp.Maximize) else 1
    cost = sign * np.asarray(reference.objective.value).item()
    for limit in reference.constraints:
        values: list[Any] = [side.value for side in limit.args]
        size = max(np.abs(value[np.isfinite(value)]).max(initial=1) for value in map(np.atleast_1d, values))
        assert np.max(limit.violation(), initial=0) <= PROMISE * size, limit
    for variable in reference.variables():
        variable.value = None
    optimum = sign * reference.solve(solver="CLARABEL")
    assert reference.status == "optimal"
    assert [cost, result.objective] == pytest.approx([optimum, optimum], rel=PROMISE, abs=PROMISE)


def assert_solves(problem: dpda.Problem) -> dpda.Result:
    result = problem.simulate(max_rounds=20_000)
    assert_optimal(result, central(problem))
    return result


def with_market(resources: Mapping[str, dpda.Resource]) -> dpda.Problem:
    """It has one agent already, which supplies any amount of each resource at the cost of its square."""
    problem = dpda.Problem(resources)
    amounts = {name: cp.Variable(it._totals[0].shape, name=name) for name, it in resources.items()}
    problem.add_agent("market", minimize=sum(map(cp.sum_squares, amounts.values())), shares=amounts)
    return problem


def near(expected: Any, tolerance: float = 1e-3) -> Any:
    """For values and prices, which are less exact than the cost."""
    return pytest.approx(np.asarray(expected), abs=tolerance, rel=tolerance)
