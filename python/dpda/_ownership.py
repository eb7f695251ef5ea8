"""Takes an expression apart into a sum with one part for each agent, or names the term that prevents it."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from cvxpy.atoms.affine.add_expr import AddExpression
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.atoms.affine.binary_operators import DivExpression, MulExpression
from cvxpy.atoms.affine.concatenate import Concatenate
from cvxpy.atoms.affine.hstack import Hstack
from cvxpy.atoms.affine.vstack import Vstack
from cvxpy.atoms.affine.wraps import Wrap
from cvxpy.atoms.axis_atom import AxisAtom
from cvxpy.atoms.elementwise.elementwise import Elementwise
from cvxpy.atoms.quad_form import QuadForm
from numpy.typing import NDArray

from ._arrays import Indices, Shape, dense, flat, spread, value_of
from ._errors import InputError, quoted
from ._functions import as_sum

Mask: TypeAlias = NDArray[np.bool_]
# These are linear in one argument while the other is a constant factor. Other affine atoms are so in all at once.
PRODUCTS = (MulExpression, DivExpression, cp.kron, cp.conv, cp.convolve)


@dataclass(eq=False)
class Part:
    """It has the shape of the whole, and is 0 outside the mask."""

    expr: cp.Expression
    mask: Mask


# By agent. The part under None holds no variable.
Parts: TypeAlias = dict[str | None, Part]


class Separation:
    def __init__(self, owners: Mapping[int, str], divided: Mapping[int, Parts]) -> None:
        """Each is by the variable's id: the owner of a whole one, and the parts of one that has several."""
        self.owners, self.divided = owners, divided
        # Each entry holds on to its expression, so that no other can get its id.
        self.known: dict[int, tuple[cp.Expression, Parts]] = {}
        # By agent and id: curved parts that some operation leaves out, and whose domains still hold.
        self.dropped: dict[str, dict[int, Part]] = defaultdict(dict)

    def parts(self, expr: cp.Expression) -> Parts:
        if id(expr) not in self.known:
            self.known[id(expr)] = expr, self.separate(expr)
        return self.known[id(expr)][1]

    def sole_owner(self, thing: Any) -> tuple[bool, str | None]:
        """Whether it holds only whole variables, of one agent at most, and of which."""
        variables = thing.variables()
        owners = {self.owners.get(it.id) for it in variables}
        return len(owners) <= 1 and None not in owners, next(iter(owners), None)

    def separate(self, expr: cp.Expression) -> Parts:
        is_whole, owner = self.sole_owner(expr)
        if is_whole:
            return {owner: Part(expr, np.ones(expr.shape, dtype=bool))}
        if isinstance(expr, cp.Variable):
            return self.divided[expr.id]
        if isinstance(expr, Wrap):
            return self.parts(expr.args[0])
        if isinstance(expr, AddExpression):
            return added([self.parts(it) for it in expr.args], expr.shape)
        if isinstance(expr, Hstack | Vstack | Concatenate):
            return self.stacked(expr)
        if isinstance(expr, AffAtom):
            return self.linear(expr)
        if (summed := as_sum(expr)) is not None:
            return self.rewritten(summed, expr)
        if isinstance(expr, QuadForm) and not expr.args[1].variables() and not expr.args[1].parameters():
            return self.blocks(expr)
        if isinstance(expr, Elementwise):
            return self.elementwise(expr)
        if (
            isinstance(expr, AxisAtom)
            and len(expr.args) == 1
            and expr.args[0].ndim == 2
            and expr.axis in (0, 1)
        ):
            return self.along_axis(expr)
        return self.whole(expr)

    def rewritten(self, summed: cp.Expression, original: Any) -> Parts:
        """A refusal quotes what the user wrote."""
        argument = original.args[0]
        exclusive({who: it.mask for who, it in self.parts(argument).items()}, argument.size, original)
        return self.parts(summed)

    def stacked(self, expr: Any) -> Parts:
        starts = np.cumsum([0, *(it.size for it in expr.args)])
        numbered = [
            start + np.arange(it.size).reshape(it.shape) for it, start in zip(expr.args, starts, strict=False)
        ]
        places = np.argsort(np.ravel(expr.numeric(numbered)))
        pieces = [
            {
                owner: placed(it.expr, places[start : start + it.expr.size], expr.shape, it.mask)
                for owner, it in parts.items()
            }
            for parts, start in zip(map(self.parts, expr.args), starts, strict=False)
        ]
        return added(pieces, expr.shape)

    def linear(self, expr: Any) -> Parts:
        is_product = isinstance(expr, PRODUCTS)
        varying = [at for at, it in enumerate(expr.args) if it.variables() or not is_product]
        if len(varying) != 1:
            return self.whole(expr)
        # With no negative number among the inputs, no two paths to an entry can cancel.
        inputs: list[Any] = [None if at in varying else pattern(it) for at, it in enumerate(expr.args)]
        arguments, result = list(expr.args), {}
        for owner, part in self.parts(expr.args[varying[0]]).items():
            inputs[varying[0]], arguments[varying[0]] = part.mask.astype(float), part.expr
            if (mask := dense(expr.numeric(inputs)).reshape(expr.shape) != 0).any():
                result[owner] = Part(expr.copy(list(arguments)), mask)
            elif owner is not None and not part.expr.is_affine():
                self.dropped[owner][id(part)] = part
        return result

    def elementwise(self, expr: Elementwise) -> Parts:
        arguments = [self.parts(spread(it, expr.shape)) for it in expr.args]
        masks = {owner: it.mask for owner, it in added(arguments, expr.shape).items()}
        return {
            owner: placed(
                expr.copy([picked(it, owner, places, expr.shape) for it in arguments]), places, expr.shape
            )
            for owner, places in exclusive(masks, expr.size, expr).items()
        }

    def along_axis(self, expr: AxisAtom) -> Parts:
        matrix, axis = expr.args[0], 1 if expr.axis == 1 else 0
        if expr.size != matrix.shape[1 - axis] or expr.shape == matrix.shape:
            return self.whole(expr)
        parts = self.parts(matrix)
        masks = {owner: np.asarray(it.mask.any(axis=axis)) for owner, it in parts.items()}
        result: Parts = {}
        for owner, lines in exclusive(masks, expr.size, expr).items():
            own = owned(parts, owner, matrix.shape)
            result[owner] = placed(
                expr.copy([own[lines, :] if axis == 1 else own[:, lines]]), lines, expr.shape
            )
        return result

    def blocks(self, expr: QuadForm) -> Parts:
        vector, matrix = expr.args[0], value_of(expr.args[1])
        parts = self.parts(vector)
        result: Parts = {}
        for owner, places in exclusive(
            {who: it.mask for who, it in parts.items()}, vector.size, expr
        ).items():
            block = matrix[np.ix_(places, places)]
            if np.count_nonzero(block) != np.count_nonzero(matrix[places]):
                raise tied(expr, [it for it in parts if it is not None])
            sign = 1 if expr.is_convex() else -1
            form = sign * cp.quad_form(
                picked(parts, owner, places, vector.shape), sign * block, assume_PSD=True
            )
            result[owner] = Part(cp.reshape(form, expr.shape, order="C"), np.ones(expr.shape, dtype=bool))
        return result

    def whole(self, expr: cp.Expression) -> Parts:
        owner, restated = self.restated(expr)
        return {owner: Part(restated, np.ones(expr.shape, dtype=bool))}

    def restated(self, thing: Any) -> tuple[str | None, Any]:
        """An atom or a constraint that cannot be taken apart, in the variables of the one agent that it holds."""
        if not all(isinstance(it, cp.Expression) for it in thing.args):
            raise tied(thing, sorted({self.owners.get(it.id, it.name()) for it in thing.variables()}))
        arguments = [self.parts(it) for it in thing.args]
        owners = list({owner: None for parts in arguments for owner in parts if owner is not None})
        if len(owners) > 1:
            raise tied(thing, owners)
        owner = next(iter(owners), None)
        return owner, thing.copy(
            [owned(parts, owner, it.shape) for parts, it in zip(arguments, thing.args, strict=True)]
        )


def tied(term: object, owners: list[str]) -> InputError:
    return InputError(
        f"{quoted(term)} ties {' and '.join(map(quoted, owners[:2]))} together other than by a sum; give one agent "
        "a variable for what the term takes from the others, and equate the two in a constraint"
    )


def pattern(factor: cp.Expression) -> Any:
    """Positive wherever the factor is not 0, or may come not to be."""
    return np.ones(factor.shape) if factor.parameters() else (factor.value != 0) * np.float64(1)


def exclusive(masks: Mapping[str | None, Mask], size: int, term: cp.Expression) -> dict[str | None, Indices]:
    """The entries of each agent, and under None those of nobody. Refuses one that two agents have."""
    agents = {owner: mask.ravel() for owner, mask in masks.items() if owner is not None}
    counts = sum(agents.values(), np.zeros(size, dtype=int))
    if counts.max() > 1:
        raise tied(term, [owner for owner, mask in agents.items() if mask[counts.argmax()]])
    places: dict[str | None, Indices] = {owner: np.flatnonzero(mask) for owner, mask in agents.items()}
    return places | ({} if counts.all() else {None: np.flatnonzero(counts == 0)})


def added(summands: list[Parts], shape: Shape) -> Parts:
    grouped: dict[str | None, list[Part]] = defaultdict(list)
    for parts in summands:
        for owner, part in parts.items():
            grouped[owner].append(part)
    return {
        owner: Part(
            spread(AddExpression([it.expr for it in group]) if len(group) > 1 else group[0].expr, shape),
            np.any([np.broadcast_to(it.mask, shape) for it in group], axis=0),
        )
        for owner, group in grouped.items()
    }


def owned(parts: Parts, owner: str | None, shape: Shape) -> cp.Expression:
    """The agent's part and the constant one."""
    terms = [parts[it].expr for it in dict.fromkeys([owner, None]) if it in parts]
    return sum(terms[1:], terms[0]) if terms else cp.Constant(np.zeros(shape))


def picked(parts: Parts, owner: str | None, places: Indices, shape: Shape) -> cp.Expression:
    """These entries of the whole, in which no other agent has a part."""
    return entries(owned(parts, owner, shape), places)


def entries(expr: cp.Expression, places: Indices) -> cp.Expression:
    """The places rise."""
    return flat(expr) if len(places) == expr.size else flat(expr)[places]


def placed(expr: cp.Expression, places: Indices, shape: Shape, mask: Mask | None = None) -> Part:
    """Its entries at these places of an array that is otherwise 0."""
    size, count = int(np.prod(shape)), len(places)
    scatter = sp.csc_array((np.ones(count), places, np.arange(count + 1)), shape=(size, count))
    is_set = np.zeros(size, dtype=bool)
    is_set[places] = True if mask is None else mask.ravel()
    return Part(cp.reshape(cp.Constant(scatter) @ flat(expr), shape, order="C"), is_set.reshape(shape))
