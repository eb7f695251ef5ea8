"""The problem file's tables `[solver]` and `[network]`."""

from collections.abc import Mapping, Sequence
from typing import Literal, TypedDict


class Solver(TypedDict, total=False):
    """The method, and when to stop. The keys are those of the problem file's `[solver]`."""

    method: Literal["auto", "dpda-d", "dpda-s"]
    tolerance: float
    max_iterations: int
    max_rounds: int
    time_limit: float
    gamma: float
    dual_bound: float | Literal["auto"]
    mixing: Mapping[str, float] | Literal["measured"]
    go_on: bool


class Network(TypedDict, total=False):
    """Who talks to whom. The keys are those of the problem file's `[network]`."""

    directed: bool
    links: Sequence[Sequence[str]]
    topology: Literal["ring", "star", "complete", "small-world"]
    schedule: Literal["static", "sampled"]
    keep: float
    window: int
    ticks: Sequence[Sequence[Sequence[str]]]
    loss: float
    seed: int
