"""What a parameter declares, as members of `data` that have a value only while it holds.

A daemon works all data out anew for each update, so it refuses one that fails a check, whoever sends it.
A check's key is a sentence that states its rule, and the refusal quotes that.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray

from ._arrays import Array, dense

# What CVXPY forgives in a parameter's value: beyond a bound, and between an entry and its mirror image.
ROUNDING, ASYMMETRY = 1e-10, 2e-8
# It stands in for `inf`, which cannot be subtracted from itself.
VAST = 1e300
# The line of a check in a refusal. That of a long one begins with `...` in place of the start of the name.
QUOTED_CHECK = re.compile(r'^\d+ \| "?(.+) (must .+)" = "(?:sqrt\(concat|concat\(diff)\(', re.MULTILINE)


@dataclass(frozen=True)
class Check:
    """The expression has several entries, since an agent offers any single number to be set over MQTT."""

    rule: str
    expression: str


def nonnegative(rule: str, *amounts: str) -> Check:
    return Check(rule, f"sqrt(concat({', '.join(amounts)}, 0))")


def broken_rule(refusal: str) -> str | None:
    """If the command's or a daemon's refusal points at a check."""
    found = QUOTED_CHECK.search(refusal)
    return f"`{found[1]}` {found[2]}" if found else None


@dataclass(frozen=True)
class Checks:
    """Those of one parameter, which the file calls `name`. `constant` gives the text for a list of numbers."""

    parameter: cp.Parameter
    name: str
    constant: Callable[[Array], str]

    def all(self) -> Iterator[Check]:
        """The shape comes first, since the others rely on it."""
        for group in (self.shape, self.sign, self.bounds, self.pattern, self.wholeness, self.symmetry):
            yield from group()

    def shape(self) -> Iterator[Check]:
        """A matrix may also come as one list. Any number to the power of 0 is 1, so `sum(x^0)` counts."""
        name, size = self.name, self.parameter.size
        entries = "one entry" if size == 1 else f"{size} entries"
        yield nonnegative(f"must have {entries}", f"-abs(sum({name}^0) - {size})")
        if self.parameter.ndim != 2:
            yield Check("must not be a matrix", f"concat(diff({name}, 0), 0)")
        elif size > 1:
            height, width = self.parameter.shape
            yield nonnegative(f"must be {height}×{width}", f"-min(abs(sum({name}[0]^0) - [1, {width}]))")

    def sign(self) -> Iterator[Check]:
        """The model is convex only for the declared sign."""
        if self.parameter.is_nonneg():
            yield nonnegative("must not be negative", self.name)
        if self.parameter.is_nonpos():
            yield nonnegative("must not be positive", f"-{self.name}")

    def bounds(self) -> Iterator[Check]:
        """As in CVXPY, one that is an expression does not bind the value."""
        for bound, sign in zip(self.parameter.bounds or (), ("", "-"), strict=False):
            if isinstance(bound, cp.Expression):
                continue
            edges = np.broadcast_to(dense(bound), self.parameter.shape)
            if (is_bounded := np.isfinite(edges)).any():
                edges = edges[is_bounded]
                edge = self.constant(edges[:1] if (edges == edges[0]).all() else edges)
                rule = f"must not be {'above' if sign else 'below'} its bound"
                yield nonnegative(rule, f"{sign}({self.entries(is_bounded)} - {edge}) + {ROUNDING}")

    def pattern(self) -> Iterator[Check]:
        shape, pattern = self.parameter.shape, self.parameter.sparse_idx
        if self.parameter.attributes["diag"]:
            rule, is_zero = "must be diagonal", np.broadcast_to(~np.eye(shape[-1], dtype=bool), shape)
        elif pattern is not None:
            rule, is_zero = "must keep its sparsity", ~self.marked(pattern)
        else:
            return
        if is_zero.any():
            yield nonnegative(rule, f"{ROUNDING} - abs({self.entries(is_zero)})")

    def wholeness(self) -> Iterator[Check]:
        """Only a whole power of -1 is a real number."""
        if (is_boolean := self.marked(self.parameter.boolean_idx)).any():
            flags = self.entries(is_boolean)
            yield nonnegative("must be 0 or 1", f"-minimum(abs({flags}), abs({flags} - 1))")
        if (is_integer := self.marked(self.parameter.integer_idx)).any():
            yield nonnegative("must be whole", f"(-1)^{self.entries(is_integer)} + 1")

    def symmetry(self) -> Iterator[Check]:
        """Data cannot test for semidefiniteness. Only `quad_form` relies on that, and it makes its own test."""
        if not any(self.parameter.attributes[it] for it in ("symmetric", "PSD", "NSD")):
            return
        places = np.arange(self.parameter.size, dtype=float).reshape(self.parameter.shape)
        mirrors = places.swapaxes(-1, -2)
        if (is_upper := places < mirrors).any():
            upper, lower = (
                f"maximum(minimum(concat({self.name})[{self.constant(it[is_upper])}], {VAST}), -{VAST})"
                for it in (places, mirrors)
            )
            yield nonnegative(
                "must be symmetric", f"{ASYMMETRY} * (1 + abs({upper})) - abs({upper} - {lower})"
            )

    def marked(self, indices: Any) -> NDArray[np.bool_]:
        """The entries that an attribute lists, read as CVXPY does."""
        is_marked = np.zeros(self.parameter.shape or 1, dtype=bool)
        is_marked[indices] = True
        return is_marked

    def entries(self, is_picked: NDArray[np.bool_]) -> str:
        """The text for these, as a vector."""
        if is_picked.all():
            return f"concat({self.name})"
        return f"concat({self.name})[{self.constant(np.flatnonzero(is_picked).astype(float))}]"
