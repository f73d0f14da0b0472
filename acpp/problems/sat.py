"""A CNF in an array, for workers, which check many models of it."""

from __future__ import annotations

from array import array
from typing import TYPE_CHECKING

import numpy

from acpp.runtime.kinds.assignments import WrongModel
from acpp.runtime.kinds.sat.clauses import check, read
from acpp.runtime.text import CHUNK, file_chunks

if TYPE_CHECKING:
    from acpp.runtime.kinds import Cost, Plain


class Clauses:
    def __init__(self, path: str) -> None:
        self._xors: list[list[int]] = []
        self._variables, batches = read(file_chunks(path), self._xors)
        self._literals = array("i")
        for batch in batches:
            self._literals.fromlist(batch)
        self.size = len(self._literals)

    def cost(self, model: list[bytes], plain: Plain) -> Cost:
        if self._xors or not self._satisfies(model):
            batches = (self._literals[at : at + CHUNK] for at in range(0, self.size, CHUNK))
            fault = check(self._variables, batches, model, self._xors)
            if fault:
                raise WrongModel(fault)
        return ()

    def _satisfies(self, model: list[bytes]) -> bool:
        """A shortcut. What it does not accept, `check` decides and explains."""
        try:
            true = numpy.fromiter(map(int, b" ".join(model).split()), numpy.intc)
        except OverflowError:
            return False
        true = true[(true != 0) & (true >= -self._variables) & (true <= self._variables)]
        values = numpy.zeros(2 * self._variables + 1, numpy.uint8)  # -x counts from the end
        values[true], values[0] = 1, 2
        marks = values.take(numpy.frombuffer(self._literals, numpy.intc))
        # Without the false literals, a violated clause leaves two ends side by side.
        ends = b"\2" + marks[marks != 0].tobytes()
        return not values[-true].any() and b"\2\2" not in ends
