"""A variable's `min` and `max`: those that it declares, and the limits that say no more than that."""

from typing import Any

import cvxpy as cp
import numpy as np

from ._arrays import Array, compact, dense
from ._coefficients import Affine, Term
from ._scope import Scope, is_number

LOW, HIGH = 0, 1


class Bounds:
    def __init__(self, variable: cp.Variable, fallback: Array | None) -> None:
        self.size, self.fallback = variable.size, fallback
        # Each has a row for either side. The present ones count those that parameters give too.
        self.fixed = declared(variable)
        self.present = self.fixed.copy()
        self.formulas: tuple[list[str], list[str]] = [], []

    def take(self, term: Term, affine: Affine, scope: Scope) -> bool:
        """Makes bounds of `affine <= 0`, in which `term` is the variable's, if they can say the same.

        A file is refused if its bounds cross or shut the fallback out, so such a limit stays one.
        """
        if len(term.rows) != affine.size or (term.rows != np.arange(affine.size)).any():
            return False
        rest = [it for it in affine.terms if it is not term]
        edges, is_high = -affine.offset() / term.values, term.values > 0
        new = np.full((2, self.size), [[-np.inf], [np.inf]])
        np.maximum.at(new[LOW], term.columns[~is_high], edges[~is_high])
        np.minimum.at(new[HIGH], term.columns[is_high], edges[is_high])
        low, high = present = tighter(self.present, new)
        if not ((low <= high) & (low < np.inf) & (high > -np.inf)).all():
            return False
        if self.fallback is not None and not ((low <= self.fallback) & (self.fallback <= high)).all():
            return False
        if all(map(is_number, rest)):
            self.fixed = tighter(self.fixed, new)
        else:
            is_whole = np.array_equal(term.columns, np.arange(self.size))
            # As in `x >= need` while nothing is needed: an update would move it past the fallback.
            is_at_fallback = self.fallback is not None and np.array_equal(edges, self.fallback)
            if not is_whole or is_high.any() != is_high.all() or is_at_fallback:
                return False
            edge = [it.times(-1 / term.values[it.rows]) for it in rest]
            self.formulas[HIGH if is_high[0] else LOW].append(scope.sum(edge, self.size))
        self.present = present
        return True

    def table(self, scope: Scope, needs_fallback: bool) -> dict[str, Any]:
        """Nothing depends on the fallback of a helper variable, so it is the point nearest 0."""
        table: dict[str, Any] = {"size": self.size}
        for side, key, function in ((LOW, "min", "maximum"), (HIGH, "max", "minimum")):
            formulas, is_bounded = list(self.formulas[side]), np.isfinite(self.fixed[side]).any()
            if formulas:
                formulas += [scope.factor(self.fixed[side])] if is_bounded else []
                table[key] = f"{function}({', '.join(formulas)})" if len(formulas) > 1 else formulas[0]
            elif is_bounded:
                table[key] = compact(self.fixed[side])
        if needs_fallback:
            nearest = np.clip(np.zeros(self.size), self.present[LOW], self.present[HIGH])
            table["fallback"] = compact(nearest if self.fallback is None else self.fallback)
        return table


def tighter(first: Array, second: Array) -> Array:
    """Adding 0 turns -0 into 0."""
    return np.array([np.maximum(first[LOW], second[LOW]) + 0, np.minimum(first[HIGH], second[HIGH]) + 0])


def declared(variable: cp.Variable) -> Array:
    """Entries outside a diagonal or a pattern of sparsity are held at 0."""
    attributes = variable.attributes
    low, high = np.full(variable.shape, -np.inf), np.full(variable.shape, np.inf)
    for side, bound in zip((low, high), variable.bounds or (), strict=False):
        if not isinstance(bound, cp.Expression):
            side[...] = dense(bound)
    if attributes["nonneg"] or attributes["pos"]:
        low = np.maximum(low, 0)
    if attributes["nonpos"] or attributes["neg"]:
        high = np.minimum(high, 0)
    sides = np.array([low, high])
    if attributes["diag"] or variable.sparse_idx is not None:
        is_free = np.zeros(variable.shape, dtype=bool)
        is_free[np.diag_indices(variable.shape[0]) if attributes["diag"] else variable.sparse_idx] = True
        sides[:, ~is_free] = 0
    return sides.reshape(2, -1)
