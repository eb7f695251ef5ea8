"""Clients for the daemons of a running fleet."""

import hashlib
import os
from collections.abc import Generator, Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, dense
from ._errors import InputError, quoted, require_name, within
from ._protocol import Endpoint, word

# A string is an expression in the language of the problem file.
Values: TypeAlias = Mapping[str, ArrayLike | datetime]


@dataclass(frozen=True, eq=False, kw_only=True)
class SetPoint:
    """What a device is to do. It follows `variables` whatever the status."""

    status: str
    """How things stand now. Unless it is `optimal`, the variables are from earlier, or the fallback."""
    variables: dict[str, Array]
    """By name, each as a vector of its entries row by row. Empty until there is a solution or a fallback."""
    fallback: bool
    revision: int
    time: datetime | None
    """When the variables were agreed on or fallen back to."""
    missing: list[str]
    """The agents that this one is cut off from."""
    notes: list[str]
    start: datetime | None
    """With a clock: when the slot of the first entries begins."""
    slot: timedelta | None
    now: dict[str, float]
    """With a clock: each variable's entry for that slot."""
    afterwards: dict[str, float]
    """With a clock: each variable's value in every slot after its last entry."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Member:
    """An agent of a fleet. It has a cost only while the fleet is `optimal`, and variables if it also publishes."""

    address: str
    down: bool
    presence: str
    """`present`, or why it does not take part."""
    last_contact: datetime | None
    fallback: bool
    short: float
    """By how much its plan misses its own limits."""
    cost: float | None
    variables: dict[str, Array]
    shares: dict[str, Array]
    """By resource, what its set-point was last known to use, if it publishes."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Usage:
    """How much of a resource is taken. An array is empty where it is not known."""

    hard: bool
    total: Array
    used: Array
    reserved: Array
    """For agents that are dead, cut off or departed."""
    excess: Array
    low: "Usage | None"
    """The lower side of a `between`."""


@dataclass(frozen=True, eq=False, kw_only=True)
class FleetStatus:
    """What `dpda status` says. It has an objective and prices only if the status is `optimal`."""

    status: str
    reason: str | None
    revision: int
    objective: float | None
    prices: dict[str, Array]
    resources: dict[str, Usage]
    agents: dict[str, Member]
    candidates: list[str]
    departed: list[str]
    notes: list[str]
    rounds: int
    error: float | None
    start: datetime | None
    slot: timedelta | None


class Fleet:
    """A client for the orchestrator at `HOST:PORT`. `tls` is the operator's folder from `dpda certs`.

    A call raises `InputError` if it is refused, and `Error` if it fails or takes over `timeout` seconds.
    """

    def __init__(
        self,
        address: str = "127.0.0.1:7420",
        *,
        tls: str | os.PathLike[str] | None = None,
        timeout: float = 120,
    ) -> None:
        self._endpoint = Endpoint("Orchestrator", address, "orchestrator.dpda.invalid", tls)
        self._timeout = timeout

    def status(self) -> FleetStatus:
        """How the fleet stands now."""
        reply = self._endpoint.call("GetStatus", self._timeout)
        resources: dict[str, Usage] = {}
        # The lower side of a `between` comes second.
        for side in reversed(reply.resources):
            resources[side.resource.name] = usage(side, resources.get(side.resource.name))
        return FleetStatus(
            status=word("Status", reply.status),
            reason=optional(reply, "reason"),
            revision=reply.revision,
            objective=optional(reply, "objective"),
            prices=vectors(reply.prices),
            resources=dict(reversed(resources.items())),
            agents={it.name: member(it) for it in reply.agents},
            candidates=list(reply.candidates),
            departed=list(reply.departed),
            notes=list(reply.notes),
            rounds=reply.rounds,
            error=optional(reply, "error"),
            start=instant(reply.start_unix_millis),
            slot=duration(reply.slot_seconds),
        )

    def update(
        self,
        data: Values | None = None,
        *,
        totals: Values | None = None,
        reset: Iterable[str] = (),
        join: Iterable[str] = (),
        leave: Iterable[str] = (),
        off: Iterable[str] = (),
        links: Iterable[tuple[str, str]] = (),
    ) -> int:
        """Changes public data, totals or the agents, as `dpda update` does, and returns the new revision.

        The update is taken whole or not at all. A total is a number or one list, with a matrix's entries
        row by row. A `between` takes `[low, high]`.
        """
        lists = {"reset": reset, "join": join, "leave": leave, "off": off}
        new_data, new_totals = texts("data", data), texts("totals", totals)
        self._require_flat(totals or {})
        reply = self._endpoint.call(
            "Update",
            self._timeout,
            data=new_data,
            totals=new_totals,
            links=[link(it) for it in listed("links", links)],
            **{key: names(key, given) for key, given in lists.items()},
        )
        return int(reply.revision)

    def _require_flat(self, totals: Values) -> None:
        """A fleet knows only the size of a resource, so it would take a transposed matrix for the right one."""
        matrices = [name for name, value in totals.items() if is_matrix(value)]
        resources = self.status().resources if matrices else {}
        for name in matrices:
            if name in resources and resources[name].low is None:
                raise InputError(
                    f"{quoted(name)}: a fleet does not know the shape of a resource, so it cannot check a "
                    "matrix; give its entries row by row, as `ravel()` does"
                )


class Device:
    """A client for the agent of this name at `HOST:PORT`. `tls` is that agent's or the operator's folder.

    A call raises `InputError` if it is refused, and `Error` if it fails or takes over `timeout` seconds.
    """

    def __init__(
        self, address: str, name: str, *, tls: str | os.PathLike[str] | None = None, timeout: float = 120
    ) -> None:
        require_name("an agent", name)
        digest = hashlib.sha256(name.encode()).hexdigest()
        self._endpoint = Endpoint("Device", address, f"{digest[:32]}.{digest[32:]}.agent.dpda.invalid", tls)
        self._name, self._timeout = name, timeout

    def update(self, data: Values | None = None, *, reset: Iterable[str] = ()) -> None:
        """Changes the agent's private data, whole or not at all. The fleet then solves again.

        The members in `reset` first go back to what the file says.
        """
        self._endpoint.call(
            "Update", self._timeout, data=texts("data", data), reset=names("reset", reset), agent=self._name
        )

    def setpoints(self, *, timeout: float | None = None) -> Generator[SetPoint, None, None]:
        """The present set-point, and then each new one. A slow reader may skip to the latest.

        It ends if the agent stops. It raises `InputError` if another agent answers, and `Error` if the agent
        is lost, is frozen or cut off for a minute, or `timeout` seconds after its start.
        """
        for point in self._endpoint.stream("Watch", timeout, self._name):
            yield SetPoint(
                status=word("Status", point.status),
                variables=vectors(point.variables),
                fallback=point.fallback,
                revision=point.revision,
                time=instant(point.unix_millis),
                missing=list(point.missing),
                notes=list(point.notes),
                start=instant(point.start_unix_millis),
                slot=duration(point.slot_seconds),
                now=dict(point.now),
                afterwards=dict(point.afterwards),
            )


def texts(argument: str, values: Values | None) -> dict[str, str]:
    if values is not None and not isinstance(values, Mapping):
        raise InputError(f"`{argument}` must be a dictionary from names to values")
    result = {}
    for name, value in (values or {}).items():
        if not isinstance(name, str):
            raise InputError(f"the keys of `{argument}` are names in the files, as strings, and not {name!r}")
        with within(quoted(name)):
            result[name] = text(value)
    return result


def text(value: ArrayLike | datetime) -> str:
    """It keeps the shape, for the daemon to check."""
    if isinstance(value, str | datetime):
        return value if isinstance(value, str) else value.isoformat()
    numbers = dense(value)
    if np.isnan(numbers).any():
        raise InputError("an entry is NaN")
    if numbers.ndim > 2:
        raise InputError("an update has two axes at most; give the entries row by row, as `ravel()` does")
    return repr(numbers.tolist())


def is_matrix(value: ArrayLike | datetime) -> bool:
    """A single row or column is none: its entries have only one order."""
    return not isinstance(value, str | datetime) and dense(value).squeeze().ndim > 1


def listed(argument: str, given: object) -> list[object]:
    if not isinstance(given, Iterable):
        raise InputError(f"`{argument}` must be a list, and not {given!r}")
    return [given] if isinstance(given, str) else list(given)


def names(argument: str, given: object) -> list[object]:
    result = listed(argument, given)
    for name in result:
        require_name(f"each in `{argument}`", name)
    return result


def link(given: object) -> dict[str, object]:
    ends = names("links", given)
    if len(ends) != 2:
        raise InputError(f"each in `links` must be a pair of names, and not {given!r}")
    return {"from": ends[0], "to": ends[1]}


def member(reply: Any) -> Member:
    return Member(
        address=reply.address,
        down=reply.down,
        presence=word("Presence", reply.presence),
        last_contact=instant(reply.last_contact_unix_millis),
        fallback=reply.has_fallen_back,
        short=reply.short,
        cost=optional(reply, "cost"),
        variables=vectors(reply.variables),
        shares=vectors(reply.shares),
    )


def usage(side: Any, low: Usage | None) -> Usage:
    total, used, reserved, excess = map(
        np.array, (side.resource.total, side.used, side.reserved, side.excess)
    )
    return Usage(hard=side.resource.hard, total=total, used=used, reserved=reserved, excess=excess, low=low)


def vectors(named: Iterable[Any]) -> dict[str, Array]:
    return {it.name: np.array(it.values) for it in named}


def optional(message: Any, field: str) -> Any:
    return getattr(message, field) if message.HasField(field) else None


def instant(unix_millis: int) -> datetime | None:
    return datetime.fromtimestamp(unix_millis / 1000, UTC) if unix_millis else None


def duration(seconds: float) -> timedelta | None:
    return timedelta(seconds=seconds) if seconds else None
