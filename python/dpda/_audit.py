"""Checks an optimum against the user's own expressions, where the solver saw only helper variables."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.add_expr import AddExpression
from cvxpy.atoms.affine.unary_operators import NegExpression

from ._agent import Agent
from ._arrays import Array, Shape, value_of
from ._errors import quoted
from ._limits import excess_of
from ._lowering import Lowered
from ._resources import Resource
from ._result import Result

# In tolerances. The command's own audit takes another 5 of the 10 that `optimal` promises for the cost.
COST_SLACK = 4
LIMIT_SLACK = 5


def audited(
    result: Result,
    resources: Mapping[str, Resource],
    agents: Mapping[str, Agent],
    lowered: Lowered,
    tolerance: float,
) -> Result:
    """With the costs at the variables' values, and the status `limit` if those miss the tolerance."""
    indirect = [name for name, model in lowered.models.items() if model.has_indirect_cost]
    costs = result.costs | {name: value_of(agents[name].cost).item() for name in indirect}
    objective = result.objective + sum(costs[name] - result.costs[name] for name in indirect)
    misses = list(missed_limits(resources, agents, lowered, LIMIT_SLACK * tolerance))
    if not abs(objective - result.objective) <= COST_SLACK * tolerance * max(1, abs(result.objective)):
        misses.append(f"the cost is {objective:.9g}, and not {result.objective:.9g}")
    result = replace(result, costs=costs, objective=objective)
    if not misses:
        return result
    reason = f"the conic form is solved, but at the variables' values {misses[0]}"
    return replace(result, status="limit", reason=reason, lower_bound=None)


def missed_limits(
    resources: Mapping[str, Resource], agents: Mapping[str, Agent], lowered: Lowered, allowed: float
) -> Iterator[str]:
    for name, model in lowered.models.items():
        for position in sorted(model.indirect_limits):
            excess = excess_of(agents[name].limits[position])
            if excess is not None and (miss := worst(list(terms(excess)), allowed)):
                yield f"subject_to[{position}] of agent {quoted(name)} is missed by {miss:.3g}"
    for name, resource in resources.items():
        if any(name in model.indirect_shares for model in lowered.models.values()):
            shape = lowered.shapes[name]
            parts = [fitted(agent.shares[name], shape) for agent in agents.values() if name in agent.shares]
            parts += [-fitted(total, shape) for total in resource._totals[-1:]]
            if resource._kind in ("at_most", "at_least"):
                sign = 1 if resource._kind == "at_most" else -1
                if miss := worst([sign * part for part in parts], allowed):
                    yield f"the resource {quoted(name)} is missed by {miss:.3g}"


def fitted(expr: cp.Expression, shape: Shape) -> Array:
    value = value_of(expr)
    return (
        value.reshape(shape)
        if value.size == np.prod(shape)
        else value.reshape(())
        if value.size == 1
        else value
    )


def terms(expr: cp.Expression) -> Iterator[Array]:
    if isinstance(expr, AddExpression):
        for part in expr.args:
            yield from terms(part)
    elif isinstance(expr, NegExpression):
        yield from (-part for part in terms(expr.args[0]))
    else:
        yield value_of(expr)


def worst(parts: Iterable[Array], allowed: float) -> float:
    """The most by which an entry of their sum is above 0, among those that are more than allowed for its size."""
    stacked = np.array(np.broadcast_arrays(*parts))
    with np.errstate(invalid="ignore"):
        excess, size = stacked.sum(axis=0), np.maximum(np.abs(stacked).max(axis=0), 1)
    is_met = (excess <= allowed * size) & (excess < np.inf)
    return float(np.where(is_met, 0, excess).max())
