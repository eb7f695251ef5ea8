"""What the sum of the agents' shares must meet."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import cvxpy as cp
import numpy as np

from ._arrays import Shape, Value, expression
from ._errors import InputError, quoted


@dataclass(frozen=True, eq=False)
class Resource:
    """Made by `equal`, `at_most`, `at_least`, `between` or `cone`.

    A total is a number, an array, or an expression in `cvxpy.Parameter`s.
    """

    _kind: str
    _totals: tuple[cp.Expression, ...]
    _hard: bool = False
    _alpha: float | None = None

    def __post_init__(self) -> None:
        for total in self._totals:
            if total.variables():
                raise InputError(f"the total {quoted(total)} holds a variable; make that an agent's share")
            if total.is_complex():
                raise InputError(f"the total {quoted(total)} is complex")


def equal(total: Value) -> Resource:
    """The shares, which are affine, add up to the total."""
    return Resource("equal", (expression(total),))


def at_most(total: Value, *, hard: bool = False) -> Resource:
    """The shares, which are convex, add up to no more than the total.

    A fleet's set-points meet a `hard` limit at every instant. Its agents need a `fallback`.
    """
    return Resource("at_most", (expression(total),), hard)


def at_least(total: Value, *, hard: bool = False) -> Resource:
    """The shares, which are concave, add up to no less than the total. `hard` is as for `at_most`."""
    return Resource("at_least", (expression(total),), hard)


def between(low: Value, high: Value, *, hard: bool = False) -> Resource:
    """The sum of the shares, which are affine, lies between two totals. `hard` is as for `at_most`."""
    return Resource("between", (expression(low), expression(high)), hard)


def cone(
    kind: Literal["second-order", "semidefinite", "exponential", "power"],
    total: Value = 0,
    *,
    alpha: float | None = None,
) -> Resource:
    """The sum of the shares, which are affine, less the total lies in a cone. `power` takes `alpha`."""
    return Resource(kind, (expression(total),), _alpha=alpha)


def shape_of(resource: Resource, shares: Mapping[str, cp.Expression]) -> Shape:
    """The shape to which the totals broadcast. A share has its entries, or one that stands for each."""
    shapes = [total.shape for total in resource._totals]
    sized = {agent: share.shape for agent, share in shares.items() if share.size != 1}
    first = next(iter(sized), None)
    shape = max(shapes + [share.shape for share in shares.values()], key=len)
    if first is not None:
        shape = sized[first]
    elif any(total.size != 1 for total in resource._totals):
        shape = max(resource._totals, key=lambda total: total.size).shape
    for agent, other in sized.items():
        if squeezed(other) != squeezed(shape):
            raise InputError(
                f"the share of {quoted(first)} has the shape {shape}, and that of {quoted(agent)} {other}"
            )
    for other in shapes:
        if squeezed(other) not in ((), squeezed(shape)) and not broadcasts(other, shape):
            raise InputError(f"the total has the shape {other}, which does not fit the shape {shape}")
    if 0 in shape:
        raise InputError("it has no entries")
    return shape


def squeezed(shape: Shape) -> Shape:
    return tuple(length for length in shape if length != 1)


def broadcasts(shape: Shape, target: Shape) -> bool:
    try:
        return np.broadcast_shapes(shape, target) == target
    except ValueError:
        return False
