"""Checking models while measuring, where the same few instances come up again and again."""

import os
from array import array
from collections import OrderedDict

from acpp.runtime import cnf
from acpp.runtime.answers import check_model
from acpp.runtime.inputs import read_chunks
from acpp.runtime.referee import Referee

_ROOM = 128 * 2**20
"""Bytes of parsed formulas to keep. Parsing takes most of the time of a check."""
_SWELLING = 10
"""Bytes of memory for a byte of OPB or WCNF, roughly."""

Clauses = tuple[int, list["array[int]"]]


class ModelChecker:
    def __init__(self, kind: str, room: int = _ROOM) -> None:
        self._kind, self._room = kind, room
        self._kept: OrderedDict[tuple[str, str], tuple[Clauses | Referee, int]] = OrderedDict()
        self.size = 0

    def referee(self, key: str, path: str) -> Referee:
        referee = self._get(key, path)
        if not isinstance(referee, Referee):
            referee = Referee(self._kind, path)
            self._keep(key, path, referee, _SWELLING * os.path.getsize(path) * referee.checks)
        return referee

    def check(self, key: str, path: str, model: list[bytes]) -> str:
        """Why the model is wrong for the instance with this key, or nothing."""
        if self._kind != "sat":
            return self.referee(key, path).fault(model)
        clauses = self._get(key, path) or self._load(key, path)
        if not isinstance(clauses, tuple):
            return check_model(self._kind, path, model)
        return cnf.check(*clauses, model)

    def _load(self, key: str, path: str) -> Clauses | None:
        with open(path, "rb") as file:
            if file.seek(0, 2) > self._room // 2:  # a literal of two bytes becomes four
                return None
            file.seek(0)
            variables, literals = cnf.read(read_chunks(file))
            batches = [array("i", batch) for batch in literals]
        self._keep(key, path, (variables, batches), sum(4 * len(batch) for batch in batches))
        return variables, batches

    def _get(self, key: str, path: str) -> Clauses | Referee | None:
        if (key, path) not in self._kept:
            return None
        self._kept.move_to_end((key, path))
        return self._kept[key, path][0]

    def _keep(self, key: str, path: str, parsed: Clauses | Referee, size: int) -> None:
        while self._kept and self.size + size > self._room:
            self.size -= self._kept.popitem(last=False)[1][1]
        self._kept[key, path] = parsed, size
        self.size += size
