"""What a search found and how it tested, as one value. results.json holds exactly this."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import inf

from acpp.core.run import Rules
from acpp.report.grades import Grades
from acpp.report.times import Times, headings, race, standing, unsolved


@dataclass(frozen=True)
class Member:
    """A component of the portfolio, for people."""

    solver: str
    cores: int
    command: str
    """Quoted for a shell."""
    differences: tuple[tuple[str, str, str], ...]
    """Parameter, its value, and its value in the solver's default ("" if inactive there)."""
    origin: str = ""
    worths: Mapping[str, float] = field(default_factory=dict)
    """By parameter, the factor by which the model expects its change to cut the cost."""


@dataclass(frozen=True)
class Failure:
    """A configuration that crashed or gave a wrong answer, with one example."""

    status: str
    """One of "wrong", "disputed", "crashed" and "memout"."""
    solver: str
    role: str
    """Such as "component 2" or "the default"; empty for a mere candidate."""
    count: int
    instance: str
    detail: str
    command: str


@dataclass(frozen=True)
class Side:
    """The training or the test instances. All tuples of times are in the order of `names`."""

    names: tuple[str, ...]
    answers: tuple[str, ...]
    """The portfolio's: "sat", "unsat", "unbounded", "optimum" or ""; with an objective, "sat" is
    without a proof. What nothing backs up is "unconfirmed" (for unsat) or "unconfirmed-..."."""
    clusters: tuple[int, ...]
    """Numbered from 1; empty without features."""
    components: tuple[Times, ...]
    baselines: Mapping[str, Times]
    """`default` and, with several solvers, `defaults`. A test may add `seeds` and `untuned`."""
    launcher: Times | None = None
    """The real launcher's, if it was run."""

    def __post_init__(self) -> None:
        """An unconfirmed answer earns nothing, whichever component gave it."""
        if doubts := set(self._doubts()):
            credited = tuple(times.without(doubts) for times in self.components)
            object.__setattr__(self, "components", credited)
            object.__setattr__(self, "launcher", self.launcher and self.launcher.without(doubts))

    @cached_property
    def portfolio(self) -> Times:
        return self.launcher or self.solo

    @cached_property
    def solo(self) -> Times:
        return race(self.components)

    @property
    def contestants(self) -> dict[str, Times]:
        simulated = {"solo": self.solo} if self.launcher else {}
        return {"portfolio": self.portfolio, **simulated, **self.baselines}

    @cached_property
    def winners(self) -> tuple[int | None, ...]:
        """The index of the best component on each instance; see `standing`."""
        rows = zip(*(times.behaviours for times in self.components), strict=True)
        return tuple(
            row.index(best) if (best := min(row, key=standing)).curve or best.proof < inf else None
            for row in rows
        )

    @property
    def wins(self) -> tuple[int, ...]:
        """How many instances each component wins."""
        count = Counter(self.winners)
        return tuple(count[index] for index in range(len(self.components)))

    @property
    def unconfirmed(self) -> tuple[str, ...]:
        return tuple(self.names[index] for index in self._doubts())

    def _doubts(self) -> list[int]:
        return [i for i, answer in enumerate(self.answers) if answer.startswith("unconfirmed")]

    def counts(self, name: str) -> dict[str, int]:
        """Why a contestant has no time on some instances."""
        times = self.contestants[name]
        return unsolved(times, len(self.unconfirmed) if name in ("portfolio", "solo") else 0)


@dataclass(frozen=True)
class Results:
    rules: Rules
    solver: str
    """Whose default is the `default` baseline."""
    components: tuple[Member, ...]
    train: Side
    test: Side | None
    """None if it was skipped, or stopped before its first run."""
    p_values: Mapping[str, Mapping[str, float]]
    """Of a finished test, by baseline and then by measure."""
    wrong_baselines: tuple[str, ...]
    """Baselines with a member that gets no credit, as it gave a wrong or disputed answer."""
    curve: tuple[tuple[float, float], ...]
    """Seconds of the budget, and the training PAR10, score or area by then."""
    failures: tuple[Failure, ...]
    more_failures: int
    """How many failing configurations `failures` leaves out."""
    notes: tuple[str, ...]
    made: tuple[tuple[str, str], ...]
    """How it was made: labels and texts."""
    runs: int
    solver_seconds: float
    wall_seconds: float
    bound_sharing: float | None = None
    """The launcher's restart threshold, if it shares bounds. Solo runs leave that out."""
    baseline_cores: Mapping[str, int] = field(default_factory=dict)
    raced: tuple[str, ...] = ()
    """The contestants of the test whose real launchers were timed."""
    withdrawn: str = ""
    """Why the launcher is no longer the one that all this describes."""

    @property
    def sides(self) -> dict[str, Side]:
        return {"train": self.train} | ({"test": self.test} if self.test else {})

    @cached_property
    def grades(self) -> dict[str, Grades]:
        return {label: Grades(side.contestants, self.rules) for label, side in self.sides.items()}

    @property
    def unsolved_headings(self) -> list[str]:
        return headings(s.counts(name) for s in self.sides.values() for name in s.contestants)

    @property
    def measured(self) -> bool:
        """Whether there is any run to speak of, which `--budget 0` does not make."""
        sides = self.sides.values()
        times = (t for side in sides for t in (*side.components, *side.baselines.values()))
        return any(any(t.lower) or min(t.upper) < inf for t in times)

    @property
    def optimising(self) -> bool:
        return bool(self.train.portfolio.curves)

    def summary(self) -> dict[str, object]:
        """What `--json` prints."""
        return {
            **{label: grades.summary() for label, grades in self.grades.items()},
            "raced": list(self.raced),
            "runs": self.runs,
            "solver_seconds": self.solver_seconds,
            "wall_seconds": self.wall_seconds,
        }
