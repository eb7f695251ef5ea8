"""Each example is solved to 1e-5."""

import runpy
from pathlib import Path

import pytest
from support import assert_optimal, central

EXAMPLES = sorted((Path(__file__).parents[2] / "examples/python").glob("*.py"))


def test_there_are_ten() -> None:
    assert len(EXAMPLES) == 10


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_example(path: Path) -> None:
    names = runpy.run_path(str(path))
    assert_optimal(names["result"], names.get("central") or central(names["problem"]))
