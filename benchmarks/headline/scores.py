"""The times of portfolios on one set: measuring them, their file, and their table."""

import json
import sys
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from math import inf
from pathlib import Path
from typing import Self

import numpy as np

from acpp.core.component import Portfolio, digest
from acpp.core.files import write_atomically
from acpp.session.session import open_session
from acpp.solvers.clasp.experts import experts
from benchmarks.headline.methods import CUTOFF, PAR, K, filled_defaults, plan_for
from benchmarks.headline.scoring import measure
from benchmarks.headline.sets import Set

SHIFT = 0.1
"""Of the geometric mean, in seconds."""
_RESAMPLES = 2000


def shifted_geometric_mean(costs: np.ndarray) -> np.ndarray:
    return np.exp(np.log(np.minimum(costs, CUTOFF) + SHIFT).mean(axis=-1)) - SHIFT


MEASURES = {f"PAR{PAR}": lambda costs: costs.mean(axis=-1), "SGM": shifted_geometric_mean}


@dataclass(frozen=True)
class Scores:
    times: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """By `METHOD` or `METHOD.SEED`; infinite if unsolved."""
    subjects: Mapping[str, str] = field(default_factory=dict)
    """Likewise, a digest of the portfolio and the instances that were timed."""
    cpu_model: str = ""
    notes: Sequence[str] = ()

    def save(self, path: Path) -> None:
        times = {n: [round(t, 3) if t < inf else None for t in ts] for n, ts in self.times.items()}
        path.parent.mkdir(parents=True, exist_ok=True)
        text = json.dumps({**asdict(self), "times": times}, separators=(",", ":"))
        write_atomically(path, text.replace("],", "],\n") + "\n")

    @classmethod
    def load(cls, path: Path) -> Self:
        saved = json.loads(path.read_text()) if path.exists() else {"times": {}}
        times = {n: [inf if t is None else t for t in ts] for n, ts in saved["times"].items()}
        return cls(**{**saved, "times": times})

    @property
    def methods(self) -> list[str]:
        return list(dict.fromkeys(map(_method, self.times)))

    def costs(self, method: str) -> np.ndarray:
        """A row for each seed."""
        rows = np.array([times for name, times in self.times.items() if _method(name) == method])
        return np.where(rows <= CUTOFF, rows, PAR * CUTOFF)

    def resampled(self, method: str, measure: str, salt: int = 0) -> np.ndarray:
        """The figure, and then its bootstrap over seeds and instances.

        With one `salt`, all methods get the same instances, so that their ratios are paired.
        """
        costs = self.costs(method)
        seeds, size = costs.shape
        columns = np.random.default_rng(salt).integers(size, size=(_RESAMPLES, size))
        rng = np.random.default_rng([salt, *method.encode()])
        rows = rng.integers(seeds, size=(seeds, _RESAMPLES))
        drawn = MEASURES[measure](costs[rows[:, :, None], columns]).mean(axis=0)
        return np.append(MEASURES[measure](costs).mean(), drawn)

    def table(self) -> str:
        lines = [f"| Method | Seeds | {' | '.join(MEASURES)} | Timeouts |", "|---|---|---|---|---|"]
        for method in self.methods:
            costs = self.costs(method)
            figures = [with_interval(self.resampled(method, each), 3) for each in MEASURES]
            timeouts = f"{(costs > CUTOFF).sum() / len(costs):.3g}"
            lines.append(f"| {' | '.join([method, str(len(costs)), *figures, timeouts])} |")
        return "\n".join([*lines, *(f"\n{note}" for note in (self.cpu_model, *self.notes))])


def with_interval(resampled: np.ndarray, digits: int = 2) -> str:
    low, high = np.percentile(resampled[1:], (2.5, 97.5))
    return f"{resampled[0]:.{digits}f} [{low:.{digits}f}, {high:.{digits}f}]"


def _method(name: str) -> str:
    method, _, seed = name.rpartition(".")
    return method if method and seed.isdigit() else name


def score(
    one: Set, found: Mapping[str, Portfolio], wanted: Sequence[str], known: Scores, work: Path
) -> Scores:
    """Times the wanted among these portfolios and the baselines, unless they are known already."""
    first, solvers = one.solvers[0], one.solvers
    portfolios = {"default": (first.default,), "defaults": filled_defaults(solvers)}
    if one.solver_names == "clasp":
        expert, portfolios["experts"] = experts(first, K, one.kind)
        solvers += (expert,)
    portfolios |= found
    names = [file.name for file in one.side("test")]
    subjects = {
        name: digest([(c.solver, c.configuration, c.seed, c.cores) for c in portfolio], names)
        for name, portfolio in portfolios.items()
    }
    times = {n: t for n, t in known.times.items() if known.subjects[n] == subjects.get(n)}
    missing = {n: p for n, p in portfolios.items() if n in wanted and n not in times}
    cpu_model = known.cpu_model
    if missing:
        with open_session(replace(plan_for(one, "test", work), solvers=solvers)) as session:
            history, pool = session.train, session.pool
            if times and cpu_model != pool.cpu_model:
                sys.exit(f"{one.name} was scored on {cpu_model}; give --fresh")
            for _ in measure(history, [*missing.values()], lambda new: pool.measure(new, history)):
                pass
            print(f"scored {one.name} in {pool.solver_seconds:.0f} solver seconds", file=sys.stderr)
            cpu_model = pool.cpu_model
            for name, portfolio in missing.items():
                times[name] = [history.best(portfolio, key) for key in history.instances]
                if any(map(history.barred, portfolio)):
                    print(f"{name} gave a wrong answer, and loses a component", file=sys.stderr)
    ordered = {name: times[name] for name in portfolios if name in times}
    return Scores(ordered, {name: subjects[name] for name in ordered}, cpu_model)
