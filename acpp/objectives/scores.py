"""Penalised average runtimes, which are reported under every objective."""

from collections.abc import Sequence
from dataclasses import dataclass

from acpp.core.run import Rules


@dataclass(frozen=True)
class Score:
    """The fields are the keys of the `--json` summary."""

    par10: float
    par1: float
    timeouts: int
    instances: int
    exact: bool
    """False for an upper bound that rests on censored or missing runs."""


def par(times: Sequence[float], cutoff: float, factor: float) -> float:
    """The mean time, with `factor` cutoffs for each unsolved (infinite) one."""
    return sum(t if t <= cutoff else factor * cutoff for t in times) / len(times)


def score_times(times: Sequence[float], rules: Rules, exact: bool = True) -> Score:
    timeouts = sum(time > rules.cutoff for time in times)
    return Score(
        par(times, rules.cutoff, 10), par(times, rules.cutoff, 1), timeouts, len(times), exact
    )
