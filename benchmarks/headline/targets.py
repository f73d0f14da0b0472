"""Ratios between methods, in the geometric mean over the sets, and the targets for them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from benchmarks.headline.methods import METHODS, STRATEGIES, UNSIMPLIFIED
from benchmarks.headline.scores import MEASURES, Scores, with_interval
from benchmarks.headline.sets import SETS


@dataclass(frozen=True)
class Comparison:
    method: str
    rivals: Sequence[str]
    """On each set, the best of these counts."""
    target: float | None = None
    worst: float | None = None
    """The target for every single set."""

    def ratios(self, scores: Mapping[str, Scores], measure: str) -> dict[str, np.ndarray]:
        """By set, as from `Scores.resampled`."""
        ratios = {}
        for salt, (name, found) in enumerate(scores.items()):
            rivals = [found.resampled(r, measure, salt) for r in self.rivals if r in found.methods]
            if rivals and self.method in found.methods:
                best = min(rivals, key=lambda resampled: resampled[0])
                ratios[name] = found.resampled(self.method, measure, salt) / best
        return ratios

    def row(self, scores: Mapping[str, Scores]) -> str:
        by_measure = [self.ratios(scores, measure) for measure in MEASURES]
        if not (ratios := by_measure[0]):
            return ""
        means = [np.exp(np.log([*each.values()]).mean(axis=0)) for each in by_measure]
        each = ", ".join(f"{name} {ratio[0]:.2f}" for name, ratio in ratios.items())
        cells = [self.method, self.rivals[0], *map(with_interval, means), each]
        return f"| {' | '.join([*cells, self._verdict(means[0][0], ratios, scores)])} |"

    def _verdict(self, mean: float, ratios: Mapping[str, np.ndarray], sets: Sequence[str]) -> str:
        if self.target is None:
            return ""
        met = mean <= self.target and max(r[0] for r in ratios.values()) <= (self.worst or np.inf)
        names = [name for name in (self.method, *self.rivals) if name in METHODS]
        due = [
            name
            for name in sets
            if all(METHODS[method].suits(SETS[name]) for method in names)
            and ("experts" not in self.rivals or SETS[name].solver_names == "clasp")
        ]
        partly = f" on {len(ratios)} of {len(due)} sets" * (len(ratios) < len(due))
        return f"{self.target:g}: {'met' if met else 'missed'}{partly}"


TARGETS = (
    Comparison("acpp", ["experts"], 0.5, worst=1),
    Comparison("acpp", ["defaults"], 0.5),
    Comparison("acpp", ["irace", "irace-elites"], 0.8),
    Comparison("acpp-k1", ["irace-k1"], 1),
    Comparison("untuned", ["experts"], 0.9),
    Comparison("acpp-x0.1", ["experts"], 0.75),
    Comparison("acpp", ["acpp-x0.25"], 0.9),
    Comparison("acpp-x4", ["acpp"], 0.9),
)


def comparisons(scores: Mapping[str, Scores]) -> str:
    """The targets, and then every other search against acpp's."""
    judged = {name for target in TARGETS for name in (target.method, *target.rivals)}
    others = dict.fromkeys(m for found in scores.values() for m in found.methods if m not in judged)
    rows = (each.row(scores) for each in (*TARGETS, *(Comparison(m, [_peer(m)]) for m in others)))
    head = f"| Method | Against | {' | '.join(MEASURES)} | By set | Target |"
    return "\n".join([head, "|---|---|---|---|---|---|", *filter(None, rows), *_gains_kept(scores)])


def _peer(method: str) -> str:
    if method.endswith(UNSIMPLIFIED):
        return method.removesuffix(UNSIMPLIFIED)
    return "acpp-x0.25" if method in STRATEGIES else "acpp"


def _gains_kept(scores: Mapping[str, Scores]) -> Iterator[str]:
    """Of the seconds that the unsimplified portfolio gains over one that needs no tuning."""
    for name, found in scores.items():
        free = next((m for m in ("experts", "defaults") if m in found.methods), None)
        for method in (m for m in found.methods if free and m.endswith(UNSIMPLIFIED)):
            trio = (found.resampled(m, next(iter(MEASURES))) for m in (free, method, _peer(method)))
            base, before, after = trio
            kept = with_interval((base - after) / (base - before))
            yield f"\n{name}: simplifying kept {kept} of the gain of {_peer(method)} over {free}."
