"""What an instance asks to optimise, and whether a solution to it is right."""

from __future__ import annotations

import os

from .assignments import WrongModel
from .jobs import INFINITY
from .text import CHUNK, blocks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from . import opb, wcnf

    Cost = tuple[float, ...]


class Referee:
    """Of one clean, ground or flat file. It parses the file only once a model needs it."""

    def __init__(self, kind: str, path: str) -> None:
        self.kind, self.path = kind, path
        self.checks = kind in ("pb", "maxsat")
        """Can it tell a right model from a wrong one?"""
        sense = b"min" if kind == "maxsat" else b""
        if kind == "pb":
            sense = _opb_sense(self._chunks())
        elif kind == "asp":
            sense = _asp_sense(self._chunks())
        elif kind == "minizinc":
            sense = solve_item(path)[0]
        self.optimising = sense.startswith((b"min", b"max"))
        self.maximising = sense.startswith(b"max")
        self._formula: opb.Formula | wcnf.Formula | None = None

    @property
    def formula(self) -> opb.Formula | wcnf.Formula:
        if self._formula is None:
            from . import opb, wcnf

            if self.kind == "pb":
                self._formula = opb.Formula(self._chunks())
            else:
                self._formula = wcnf.Formula(wcnf.read(self._chunks()))
        return self._formula

    def cost(self, model: list[bytes]) -> tuple[int]:
        """Minimised. Raises `WrongModel`, or `ValueError` if the model is garbled or incomplete."""
        cost = self.formula.cost(model)
        return (-cost if self.maximising else cost,)

    def true_cost(self, model: list[bytes], claimed: Cost) -> Cost:
        """Raises as `cost` does, and `WrongModel` for a false claim too.

        A MaxSAT solver may overstate: clasp pays for soft clauses that it did not need to relax.
        """
        cost = self.cost(model) if self.checks else claimed
        if cost == claimed or (self.kind == "maxsat" and cost < claimed):
            return cost
        said, shown = self.printed(claimed), self.printed(cost)
        raise WrongModel(f"it said its model costs {said}, but it costs {shown}")

    def fault(self, model: list[bytes]) -> str:
        """Why the model is wrong, or nothing. `ValueError` as for `cost`."""
        try:
            self.cost(model)
        except WrongModel as wrong:
            return str(wrong)
        return ""

    def printed(self, cost: Cost) -> str:
        """A minimised cost as solvers print it."""
        return " ".join(str(-part if self.maximising else part) for part in cost)

    def _chunks(self) -> Iterator[bytes]:
        with open(self.path, "rb") as file:
            while chunk := file.read(CHUNK):
                yield chunk


def solve_item(path: str) -> tuple[bytes, bytes]:
    """`satisfy`, `minimize` or `maximize`, and of what. FlatZinc has it as its last item."""
    import re

    with open(path, "rb") as file:
        file.seek(max(0, os.fstat(file.fileno()).st_size - 2**16))
        tail = re.sub(rb'"(?:[^"\\\n]|\\.)*"|%[^\n]*', b"", file.read())
    item = re.search(rb"\b(satisfy|minimize|maximize)\b([^;]*);?\s*\Z", tail)
    return (item[1], item[2].strip()) if item else (b"", b"")


def _opb_sense(chunks: Iterator[bytes]) -> bytes:
    """The objective is the first statement. One without terms asks for nothing."""
    start = b""
    for block in blocks(chunks):
        for line in block.splitlines():
            if not line.lstrip().startswith(b"*"):
                start += b"".join(line[:80].split())
                if len(start) > 4:
                    return start[:3] if start[3:4] == b":" and start[4:5] != b";" else b""
    return b""


def _asp_sense(chunks: Iterator[bytes]) -> bytes:
    """Has the ground program, in aspif or the smodels format, a minimize statement with terms?"""
    import re

    statement = None
    for block in blocks(chunks, INFINITY):
        statement = statement or re.compile(
            rb"\n2 -?\d+ [1-9]" if block.startswith(b"asp ") else rb"\n6 0 [1-9]"
        )
        if statement.search(b"\n" + block):
            return b"min"
    return b""
