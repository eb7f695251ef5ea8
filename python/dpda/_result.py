"""How a solve ended."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from ._arrays import Array
from ._limits import is_symmetric
from ._lowering import Lowered


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """Unless the status is `optimal`, the numbers are only those of the last iterate."""

    status: Literal["optimal", "infeasible", "unbounded", "limit", "interrupted", "disconnected"]
    reason: str | None
    """Why, for every status but `optimal`."""
    objective: float
    """The total cost. What an agent maximises counts negatively."""
    lower_bound: float | None
    """No allocation costs less. It is given only for `optimal`, and not where the proof is only local."""
    prices: dict[str, Array]
    """By resource, in its shape: the change of the optimal cost per unit of the total."""
    costs: dict[str, float] = field(repr=False)
    """By agent."""
    variables: dict[str, dict[str, Array]] = field(repr=False)
    """By agent and name, in their shapes."""
    history: dict[str, Array] = field(repr=False)
    """By iteration: `iteration`, `round`, `cost`, `infeasibility` and `price_disagreement`."""
    notes: list[str]
    iterations: int
    rounds: int
    messages: int
    seconds: float


def read(answer: Mapping[str, Any], history: dict[str, Array], lowered: Lowered) -> Result:
    """From the command's JSON, in which a number that is not finite is `null`."""
    variables = {
        agent: {
            name: shaped(it["variables"][name], var) for name, var in lowered.models[agent].variables.items()
        }
        for agent, it in answer["agents"].items()
    }
    return Result(
        status=answer["status"],
        reason=answer.get("reason"),
        objective=number(answer["objective"]),
        lower_bound=answer.get("lower_bound"),
        prices={
            name: np.array(it, dtype=float).reshape(lowered.shapes[name])[()]
            for name, it in answer["prices"].items()
        },
        costs={agent: number(it["cost"]) for agent, it in answer["agents"].items()},
        variables=variables,
        history=history,
        notes=answer.get("notes", []),
        iterations=answer["iterations"],
        rounds=answer["rounds"],
        messages=answer["messages"],
        seconds=answer["seconds"],
    )


def number(value: float | None) -> float:
    return np.nan if value is None else float(value)


def shaped(entries: list[float | None], variable: cp.Variable) -> Array:
    value = np.array(entries, dtype=float).reshape(variable.shape)
    return (value + value.swapaxes(-1, -2)) / 2 if is_symmetric(variable) else value


def set_values(result: Result, lowered: Lowered) -> None:
    """As in CVXPY, a problem without an optimum leaves its variables without values."""
    has_values = result.status not in ("infeasible", "unbounded")
    for agent, model in lowered.models.items():
        for name, variable in model.variables.items():
            value: Any = (
                result.variables[agent][name].copy() if has_values and agent in result.variables else None
            )
            if value is not None and variable.attributes["diag"]:
                value = sp.diags_array(value.diagonal())
            variable.save_value(value)
