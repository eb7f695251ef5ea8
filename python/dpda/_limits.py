"""CVXPY's constraints in the forms of a problem file."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy import constraints
from cvxpy.constraints.constraint import Constraint
from cvxpy.reductions.cone2cone.approx import OpRelEntrConeQuad_canon, RelEntrConeQuad_canon
from cvxpy.reductions.cone2cone.exact import PowNDConversion

from ._arrays import flat
from ._errors import InputError, quoted
from ._reduction import NotData, Reduction

# CVXPY states each of these by cones that problem files have.
CONVERSIONS: dict[type, Any] = {
    constraints.PowConeND: PowNDConversion.canonicalize,
    constraints.RelEntrConeQuad: RelEntrConeQuad_canon,
    constraints.OpRelEntrConeQuad: OpRelEntrConeQuad_canon,
}


@dataclass(eq=False)
class Limit:
    # The name of a cone, or else `<=` or `==`, which compare the one argument with 0.
    form: str
    arguments: list[cp.Expression]


def limits(constraint: Constraint, reduction: Reduction | None = None) -> Iterator[Limit]:
    """Without a reduction, the constraint's arguments are affine already."""
    if any(it.size == 0 for it in constraint.args):
        return
    if (excess := excess_of(constraint)) is not None:
        yield Limit("<=", [reduction.affine(excess, may_curve=True) if reduction else excess])
        return
    if isinstance(constraint, constraints.Equality | constraints.Zero):
        yield Limit("==", [reduction.affine(constraint.expr) if reduction else constraint.expr])
        return
    arguments = [reduction.affine(it) if reduction else it for it in constraint.args]
    if isinstance(constraint, constraints.SOC):
        sizes, vectors = arguments
        yield Limit("second_order_cone", [sizes, vectors if constraint.axis == 1 else vectors.T])
    elif isinstance(constraint, constraints.ExpCone):
        yield Limit("exponential_cone", arguments)
    elif isinstance(constraint, constraints.PowCone3D):
        alpha = constraint.alpha
        yield Limit("power_cone", [*arguments, reduction.affine(alpha) if reduction else alpha])
    elif isinstance(constraint, constraints.PSD):
        for index in np.ndindex(arguments[0].shape[:-2]):
            matrix = arguments[0][index] if index else arguments[0]
            yield Limit("semidefinite_cone", [(matrix + matrix.T) / 2])
    elif type(constraint) in CONVERSIONS:
        alpha = getattr(constraint, "alpha", None)
        if reduction and not reduction.frozen and alpha is not None and alpha.parameters():
            raise NotData(constraint)
        first, others = CONVERSIONS[type(constraint)](constraint, arguments)
        for cone in [first, *others]:
            yield from limits(cone, reduction)
    else:
        raise InputError(f"dpda has no form for the constraint {quoted(constraint)}")


def excess_of(constraint: Constraint) -> cp.Expression | None:
    """What must be at most 0, if it is an inequality."""
    excess: cp.Expression | None = None
    if isinstance(constraint, constraints.Inequality | constraints.NonPos):
        excess = constraint.expr
    elif isinstance(constraint, constraints.NonNeg):
        excess = -constraint.expr
    return excess


def implied_by(variable: cp.Variable) -> Iterator[Constraint]:
    """What its attributes say, other than by numbers that bound its entries."""
    low, high = variable.bounds or (None, None)
    if isinstance(low, cp.Expression):
        yield variable >= low
    if isinstance(high, cp.Expression):
        yield variable <= high
    if is_symmetric(variable) and variable.shape[-1] > 1:
        places = np.arange(variable.size).reshape(variable.shape)
        mirrors = places.swapaxes(-1, -2)
        yield flat(variable)[places[places < mirrors]] == flat(variable)[mirrors[places < mirrors]]
    if variable.attributes["PSD"]:
        yield variable >> 0
    if variable.attributes["NSD"]:
        yield variable << 0


def is_symmetric(variable: cp.Variable) -> bool:
    return any(variable.attributes[it] for it in ("symmetric", "PSD", "NSD"))
