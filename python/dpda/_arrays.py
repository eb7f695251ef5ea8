"""Numbers in the many forms that users and CVXPY give them."""

from typing import Any, TypeAlias

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError, quoted

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Shape: TypeAlias = tuple[int, ...]
Value: TypeAlias = cp.Expression | ArrayLike


def dense(numbers: Any) -> Array:
    if is_masked(numbers):
        raise InputError("an entry is masked; say what it stands for, as with `filled(0)`")
    try:
        array = np.asarray(numbers.toarray() if hasattr(numbers, "toarray") else numbers)
        if array.dtype.kind in "biuf":
            return array.astype(float)
    except ValueError:
        pass
    raise InputError(f"{quoted(numbers)} is not a real number, or an array of them")


def is_masked(numbers: object) -> bool:
    """NumPy would take the number under the mask, also for an array within a list."""
    if isinstance(numbers, np.ma.MaskedArray):
        return bool(np.ma.is_masked(numbers))
    return isinstance(numbers, list | tuple) and any(map(is_masked, numbers))


def expression(value: Value) -> cp.Expression:
    """Nested lists are rows, as in NumPy. CVXPY would read them as columns."""
    if isinstance(value, cp.Expression):
        return value
    if isinstance(value, list | tuple) and any(isinstance(it, cp.Expression) for it in value):
        stacked: cp.Expression = cp.hstack([flat(expression(it)) for it in value])
        return stacked
    return cp.Constant(dense(value))


def value_of(expr: cp.Expression) -> Array:
    """Outside the expression's domain, that is NaN or infinite."""
    value: Any
    if isinstance(expr, cp.Parameter | cp.Variable) and expr.sparse_idx is not None:
        value = expr.value_sparse
    else:
        with np.errstate(all="ignore"):
            value = expr.value
    if value is None:
        raise InputError(f"{quoted(expr)} has no value")
    return dense(value).reshape(expr.shape)


def flat(expr: cp.Expression) -> cp.Expression:
    """Its entries, row by row."""
    return expr if expr.ndim == 1 else cp.reshape(expr, (expr.size,), order="C")


def spread(expr: cp.Expression, shape: Shape) -> cp.Expression:
    return expr if expr.shape == shape else expr + cp.Constant(np.zeros(shape))


def compact(numbers: Array) -> float | list[float]:
    """For a key of the problem file that takes one number for all entries."""
    entries: list[float] = numbers.ravel().tolist()
    return entries[0] if entries.count(entries[0]) == len(entries) else entries
