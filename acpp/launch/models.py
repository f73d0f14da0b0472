"""Checking models while measuring, where the same few instances come up again and again."""

from array import array
from collections import OrderedDict

from acpp.runtime import cnf
from acpp.runtime.answers import check_model
from acpp.runtime.inputs import read_chunks

_ROOM = 128 * 2**20
"""Bytes of parsed formulas to keep. Parsing takes most of the time of a check."""


class ModelChecker:
    def __init__(self, kind: str, room: int = _ROOM) -> None:
        self._kind, self._room = kind, room
        self._formulas: OrderedDict[str, tuple[int, list[array[int]], int]] = OrderedDict()
        self.size = 0

    def check(self, key: str, path: str, model: list[bytes]) -> str:
        """Why the model is wrong for the instance with this key, or nothing."""
        if key not in self._formulas and not (self._kind == "sat" and self._load(key, path)):
            return check_model(self._kind, path, model)
        self._formulas.move_to_end(key)
        variables, batches, _ = self._formulas[key]
        return cnf.check(variables, batches, model)

    def _load(self, key: str, path: str) -> bool:
        with open(path, "rb") as file:
            if file.seek(0, 2) > self._room // 2:  # a literal of two bytes becomes four
                return False
            file.seek(0)
            variables, literals = cnf.read(read_chunks(file))
            batches = [array("i", batch) for batch in literals]
        size = sum(len(batch) * batch.itemsize for batch in batches)
        while self._formulas and self.size + size > self._room:
            self.size -= self._formulas.popitem(last=False)[1][2]
        self._formulas[key] = variables, batches, size
        self.size += size
        return True
