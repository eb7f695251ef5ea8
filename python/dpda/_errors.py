"""What the package raises."""

from collections.abc import Iterator
from contextlib import contextmanager

LONGEST_QUOTE = 200


class Error(Exception):
    """Something broke while running, or a daemon could not be reached."""

    __module__ = "dpda"


class InputError(Error, ValueError):
    """A model, a setting or an update was refused. The message names the place and the cause."""

    __module__ = "dpda"


@contextmanager
def within(place: str) -> Iterator[None]:
    """Puts the place in front of a refusal."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def quoted(thing: object) -> str:
    """On one line, and cut short if it is long."""
    text = " ".join(str(thing).split())
    return f"`{text}`" if len(text) <= LONGEST_QUOTE else f"`{text[:LONGEST_QUOTE]}…`"


def require_name(role: str, name: object) -> None:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"the name of {role} must be a string that is not blank, and not {name!r}")
