"""Writes a problem as TOML: a public file, and one for each agent."""

import hashlib
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ._errors import InputError, quoted

PROBLEM = "problem.toml"
AGENTS = "agents"
# The checksum of the lines below it tells a file that may be replaced from one that holds someone's work.
HEADER = "# Written by dpda for Python, which replaces it unless it has been edited. Checksum: {}\n"


def documents(public: Mapping[str, Any], models: Mapping[str, Mapping[str, Any]]) -> dict[str, str]:
    """The text of each file by its path, with the problem file last."""
    paths = {name: f"{AGENTS}/{label(name)}.toml" for name in models}
    texts = {paths[name]: document(table) for name, table in models.items()}
    return texts | {
        PROBLEM: document({**public, "agents": {name: {"file": it} for name, it in paths.items()}})
    }


def save(folder: Path, texts: Mapping[str, str]) -> Path:
    """Changes nothing unless every file may be replaced. Removes those of agents that are gone."""
    for path in (folder / it for it in texts):
        if (path.is_symlink() or path.exists()) and not is_ours(path):
            raise InputError(
                f"{path} has been edited, or dpda did not write it; move it, or choose another folder"
            )
    (folder / AGENTS).mkdir(parents=True, exist_ok=True)
    stale = [it for it in (folder / AGENTS).glob("*.toml") if f"{AGENTS}/{it.name}" not in texts]
    for name, text in texts.items():
        # A running daemon reads its file again at each update, and must never find half of it.
        draft = folder / f"{name}.{checksum(text.encode())}"
        try:
            draft.write_bytes(signed(text.encode()))
            draft.replace(folder / name)
        except BaseException:
            draft.unlink(missing_ok=True)
            raise
    for path in filter(is_ours, stale):
        path.unlink()
    return folder / PROBLEM


def checksum(body: bytes) -> str:
    return hashlib.sha256(body).hexdigest()[:16]


def signed(body: bytes) -> bytes:
    return HEADER.format(checksum(body)).encode() + body


def is_ours(path: Path) -> bool:
    if path.is_symlink() or not path.is_file():
        return False
    content = path.read_bytes()
    return content == signed(content.partition(b"\n")[2])


def label(name: str) -> str:
    """A file name that is the agent's alone, also where letter case does not count."""
    plain = "-".join(re.findall("[a-z0-9_]+", name.lower()))[:40]
    return name if plain == name else f"{plain or 'agent'}--{checksum(name.encode())}"


def document(table: Mapping[str, Any]) -> str:
    lines, sections = ["format = 1"], []
    for name, value in table.items():
        if isinstance(value, Mapping):
            sections += ["", f"[{name}]", *(pair(*it) for it in value.items())] if value else []
        elif isinstance(value, list):
            lines += [f"{name} = [", *(f"  {inline(it)}," for it in value), "]"] if value else []
        else:
            lines.append(pair(name, value))
    return "\n".join([*lines, *sections, ""])


def pair(key: str, value: object) -> str:
    return f"{key if re.fullmatch('[A-Za-z0-9_-]+', key) else inline(key)} = {inline(value)}"


def inline(value: object) -> str:
    match value:
        case np.ndarray() | np.generic():
            return inline(value.tolist())
        case bool():
            return str(value).lower()
        case int() | float():
            return repr(value)
        case str():
            return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
        case Mapping():
            return f"{{ {', '.join(pair(*it) for it in value.items())} }}"
        case list() if set(map(type, value)) <= {int, float}:
            return repr(value)
        case list() | tuple():
            return f"[{', '.join(map(inline, value))}]"
    raise InputError(f"a problem file cannot hold {quoted(repr(value))}")
