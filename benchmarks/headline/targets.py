"""The targets for the search, by the median seed on the solvable test instances."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from statistics import geometric_mean, median

from benchmarks.headline.methods import BASELINES, METHODS, SEEDS
from benchmarks.headline.scores import Scores
from benchmarks.headline.sets import NAMES


@dataclass(frozen=True)
class Target:
    words: str
    method: str
    rivals: Sequence[str]
    """On each set, the best of these counts."""
    holds: Callable[[float], bool]
    over: Callable[[Sequence[float]], float] = geometric_mean
    sets: Sequence[str] = NAMES

    def judge(self, scores: Mapping[str, Scores]) -> tuple[str, str]:
        """The verdict, and the ratios that there are so far."""
        ratios, complete = {}, True
        for name in self.sets:
            found = scores.get(name, Scores((), {}))
            seeds = {m: found.solvable_par10(m) for m in (self.method, *self.rivals)}
            complete &= all(len(values) >= _seeds(m) for m, values in seeds.items())
            rivals = [median(seeds[rival]) for rival in self.rivals if seeds[rival]]
            if seeds[self.method] and rivals:
                ratios[name] = median(seeds[self.method]) / min(rivals)
        if not ratios:
            return "not measured yet", ""
        ratio = self.over(list(ratios.values()))
        verdict = "not measured yet" if not complete else "met" if self.holds(ratio) else "missed"
        each = ", ".join(f"{name} {value:.2f}" for name, value in ratios.items())
        return verdict, f"{ratio:.3f}{'' if complete else ' so far'} ({each})"


def _seeds(method: str) -> int:
    return 1 if method in BASELINES or METHODS[method].once else len(SEEDS)


TARGETS = (
    Target("At most 0.7 of the experts", "acpp", ["experts"], lambda r: r <= 0.7),
    Target("Above the experts on no set", "acpp", ["experts"], lambda r: r <= 1, max),
    Target("At most 0.7 of stock SMAC", "acpp", ["stock"], lambda r: r <= 0.7),
    Target("At most 0.7 of irace", "acpp", ["irace", "irace-elites"], lambda r: r <= 0.7),
    Target("At k = 1, no worse than irace", "acpp-k1", ["irace-k1"], lambda r: r <= 1),
    Target(
        "No worse than stock SMAC with ten times the budget",
        *("acpp", ["stock-x10"], lambda r: r <= 1),
        sets=["mixed"],
    ),
    Target("30 minutes beat 5", "acpp-x6", ["acpp"], lambda r: r < 1, sets=["hamiltonian"]),
)


def verdicts(scores: Mapping[str, Scores]) -> str:
    rows = (f"| {' | '.join([target.words, *target.judge(scores)])} |" for target in TARGETS)
    return "\n".join(["| Target | Verdict | Ratio of PAR10 |", "|---|---|---|", *rows])
