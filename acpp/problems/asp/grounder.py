"""Which grounder to use, and what a launcher needs in order to ground."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from acpp.core.errors import InputError
from acpp.core.instance import Problem
from acpp.problems.translating import Carried
from acpp.runtime.kinds.asp.text import BadProgram, Reader, inline
from acpp.runtime.launcher.programs import on_path
from acpp.solvers.installations import describe_program

if TYPE_CHECKING:
    from acpp.runtime.kinds.asp.text import Directive

_SCRIPT = Path(__file__).with_name("embedded_clingo.py")
EMBEDDED = [sys.executable, "-P", str(_SCRIPT), "--mode=gringo"]
"""The grounder of the clingo package, which runs Python scripts."""


def native_grounder() -> list[str]:
    """The grounder on PATH, if there is one. It starts faster than the embedded one."""
    if gringo := on_path("gringo"):
        return [gringo]
    if clingo := on_path("clingo"):
        return [clingo, "--mode=gringo"]
    return []


def parse(text: bytes) -> Sequence[Directive]:
    from acpp.problems.asp.embedded_clingo import (
        directives,  # loading clingo would slow every start
    )

    return directives(text)


def describe_grounding(problem: Problem) -> Carried:
    """Where to find a grounder and the clingo package, and the text of each encoding."""
    call = native_grounder() or [sys.executable, "-m", "clingo", "--mode=gringo"]
    python = describe_program("ACPP_CLINGO_PYTHON", [sys.executable], "", {})
    python["calls"].append(["python3"])
    reader = Reader(parse)
    try:
        encodings = inline([reader.read(str(file)) for file in problem.encodings])
    except BadProgram as error:
        raise InputError(error.cause, error.file, error.line) from None
    carried = [source.sha256 for source in reader.sources.values()]
    return Carried(
        describe_program("ACPP_GROUNDER", call, "--mode=gringo", {}),
        [b"".join(encoding.pieces) for encoding in encodings],
        {"python": python, "script": _SCRIPT.read_bytes(), "carried": carried},
    )
