"""Claims about the optimum of one instance. A proof is taken on trust; a solution can refute it."""

from collections.abc import Container, Set
from functools import partial

from acpp.core.run import Cost

_ROUNDING = 1e-6
"""Solvers print real objectives to a few digits, and prove them optimal up to a tolerance."""


def beats(cost: Cost, other: Cost, gap: float = 0.0) -> bool:
    """Is it better, by more than rounding and the solvers' gap?"""
    tolerance = max(_ROUNDING, gap)
    for own, theirs in zip(cost, other, strict=False):
        exact = isinstance(own, int) and isinstance(theirs, int)
        if abs(own - theirs) > (0 if exact else tolerance * max(1, abs(own), abs(theirs))):
            return own < theirs
    return False


class Optima:
    """Solutions and claimed optima by `Component.setting`."""

    def __init__(self, gap: float = 0.0) -> None:
        self._beats = partial(beats, gap=gap)
        self.checked: Cost | None = None
        """The best cost whose model was checked."""
        self._found: dict[str, Cost] = {}
        self._best: Cost | None = None
        self._claims: dict[str, Cost] = {}
        self._times: dict[str, float] = {}
        self._worst_claim: Cost | None = None

    def find(self, cost: Cost, setting: str = "", checked: bool = False) -> None:
        self._best = min(cost, self._best or cost)
        if setting:
            self._found[setting] = min(cost, self._found.get(setting, cost))
        if checked:
            self.checked = min(cost, self.checked or cost)

    def claim(self, cost: Cost, setting: str, time: float) -> None:
        self._claims[setting] = max(cost, self._claims.get(setting, cost))
        self._times[setting] = time
        self._worst_claim = max(cost, self._worst_claim or cost)

    @property
    def claimed(self) -> bool:
        return bool(self._claims)

    @property
    def contested(self) -> bool:
        best, claim = self._best, self._worst_claim
        return bool(best and claim and self._beats(best, claim))

    def refute(self) -> dict[str, float]:
        """Drop the claims that a checked solution beats. Returns the time that each one took."""
        liars = self._above(self.checked) if self.checked and self.contested else set()
        for liar in liars:
            del self._claims[liar]
        if liars:
            self._worst_claim = max(self._claims.values(), default=None)
        return {liar: self._times[liar] for liar in sorted(liars)}

    def overruled(self, arbiters: Set[str]) -> set[str]:
        """Those that contradict the arbiters, unless these contradict each other."""
        found = min((self._found[a] for a in arbiters if a in self._found), default=None)
        wrong = self._above(found) if found else set()
        if wrong & arbiters:
            return set()
        for arbiter in arbiters & self._claims.keys():
            wrong |= self._below(self._claims[arbiter])
        return wrong

    def doubted(self, banned: Set[str]) -> set[str]:
        """Claimants that an unchecked solution contradicts, and its finder if that is a lone rival.

        A mere finder stays in: else one false proof would bar every good configuration.
        """
        found = min((c for s, c in self._found.items() if s not in banned), default=None)
        doubted = self._above(found) - banned if found else set()
        if doubted:
            witnesses = self._below(max(self._claims[setting] for setting in doubted)) - banned
            if len(witnesses) == 1:
                doubted |= witnesses & self._claims.keys()
        return doubted

    def reached(self, arbiters: Set[str]) -> Cost | None:
        """The best cost of a checked solution, or of an arbiter's."""
        costs = [self.checked, *map(self._found.get, arbiters)]
        return min(filter(None, costs), default=None)

    def quickest_lie(self, banned: Container[str]) -> float | None:
        liars = self._above(self._best) if self._best else set()
        return min((self._times[s] for s in liars if s in banned), default=None)

    def _above(self, cost: Cost) -> set[str]:
        return {setting for setting, claim in self._claims.items() if self._beats(cost, claim)}

    def _below(self, cost: Cost) -> set[str]:
        return {setting for setting, found in self._found.items() if self._beats(found, cost)}
