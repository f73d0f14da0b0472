"""Keeping parsed instances while measuring, where the same few come up again and again."""

import os
from collections import OrderedDict

from acpp.runtime.kinds import Kind
from acpp.runtime.kinds.checker import SolutionChecker
from acpp.runtime.tables import load

_ROOM = 128 * 2**20
"""Bytes. Parsing takes most of the time of a check."""


class CheckerCache:
    def __init__(self, kind: Kind, room: int = _ROOM) -> None:
        self._kind, self._room = kind, room
        self._kept: OrderedDict[tuple[str, str, bool], tuple[SolutionChecker, int]] = OrderedDict()
        self.size = 0

    def checker(self, key: str, path: str, checks: bool = True) -> SolutionChecker:
        entry, kind = (key, path, checks), self._kind
        if entry not in self._kept:
            size = kind.swelling * os.path.getsize(path) * checks
            while self._kept and self.size + size > self._room:
                self.size -= self._kept.popitem(last=False)[1][1]
            parse = load(kind.parser) if kind.parser and size <= self._room else None
            self._kept[entry] = SolutionChecker(kind, path, checks, parse=parse), size
            self.size += size
        self._kept.move_to_end(entry)
        return self._kept[entry][0]
