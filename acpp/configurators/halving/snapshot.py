"""Who has passed each rung, and the incumbents that this suggests."""

from functools import partial

import numpy as np

from acpp.configurators.candidates import Candidates
from acpp.configurators.halving.rungs import Rung, Rungs
from acpp.core.component import Component
from acpp.objectives.losses import CurveSelection
from acpp.objectives.subsets import cores


class RungSnapshot:
    """The incumbents come from the highest rung that leaves a choice, chosen at its horizons.

    So a component gains nothing from having been given longer runs than its rivals.
    """

    def __init__(self, candidates: Candidates, rungs: Rungs) -> None:
        self._candidates, self._rungs = candidates, rungs
        subproblem, history = candidates.subproblem, candidates.history
        self.passed: list[list[Component]] = []
        for level, rung in enumerate(rungs.levels):
            tried = (c for c in history.components.values() if len(history.row(c)) >= len(rung))
            passed = [c for c in tried if rungs.passed(c, level) and candidates.admits(c)]
            fair = all(rungs.passed(c, level) for c in subproblem.fixed if not history.barred(c))
            self.passed.append([c for c in passed if c not in subproblem.fixed] if fair else [])
        self.level = max(
            (n for n, p in enumerate(self.passed) if len(p) > subproblem.slots), default=0
        )
        rung = rungs.levels[self.level]
        at_horizons = partial(CurveSelection, horizons=rung)
        self.incumbents = candidates.best(self.passed[self.level], list(rung), at_horizons)
        self._ranked: dict[int, list[Component]] = {}

    def ranked(self, level: int) -> list[Component]:
        """Those that passed a rung, by what each would gain there in a member's or a free slot."""
        if level not in self._ranked:
            passed = self.passed[level]
            self._ranked[level] = passed and self._rank(passed, self._rungs.levels[level])
        return self._ranked[level]

    def _rank(self, passed: list[Component], rung: Rung) -> list[Component]:
        subproblem = self._candidates.subproblem
        selection = CurveSelection(
            self._candidates.history, passed, list(rung), subproblem.fixed, subproblem.threads, rung
        )
        chosen = [n for n, c in enumerate(passed) if c in self.incumbents]
        merits = (
            [selection.gains(chosen)] if cores(passed[n] for n in chosen) < subproblem.slots else []
        )
        for member in chosen:
            gains = selection.gains([other for other in chosen if other != member])
            merits.append(gains - gains[member])
        return [passed[n] for n in np.argsort(-np.max(merits, axis=0), kind="stable")]
