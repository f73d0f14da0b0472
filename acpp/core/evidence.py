"""Which answers can be believed.

A search for speed rewards a fast false verdict. A verified model or the user's known answer
settles an instance; failing that, a solver's default does. Whoever contradicts a settled answer
is banned, earlier runs included. While a contradiction has no arbiter, both sides are barred.
A claimed optimum is judged likewise, against the solutions that others found.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Set
from functools import partial
from typing import Literal

from acpp.core.component import Component
from acpp.core.instance import Verdict
from acpp.core.optima import Optima, beats
from acpp.core.run import Cost, Curve, Run

Claim = Literal["sat", "unsat", "optimal", "unbounded"]
"""Each answers one of two questions: is there a solution, and is there a best one?"""

OPPOSITE: Mapping[Claim, Claim] = {
    "sat": "unsat",
    "unsat": "sat",
    "optimal": "unbounded",
    "unbounded": "optimal",
}
IMPLIED: Mapping[Verdict, tuple[Claim, ...]] = {
    "": (),
    "sat": ("sat",),
    "unsat": ("unsat",),
    "unbounded": ("unbounded", "sat"),
}


def claims_of(run: Run) -> tuple[Claim, ...]:
    """What a run says about its instance, the strongest first."""
    if run.status != "solved":
        return ("sat",) if run.curve and run.status != "wrong" else ()
    return ("optimal", "sat") if run.curve and run.verdict != "unbounded" else IMPLIED[run.verdict]


class Evidence:
    """Verdicts by `Component.setting`, so that a ban covers every seed and thread count.

    Where solutions are `checkable`, a "satisfiable" without a checked one is a claim like "unsat".
    """

    def __init__(
        self,
        known: Mapping[str, Verdict],
        defaults: Iterable[Component],
        checkable: bool = False,
        gap: float = 0.0,
    ) -> None:
        defaults = list(defaults)
        self.checkable, self._gap = checkable, gap
        self._proven: dict[str, Verdict] = {i: verdict for i, verdict in known.items() if verdict}
        self._defaults = {default.setting for default in defaults}
        self._programs = {_program(default.build) for default in defaults}
        self._claims: dict[tuple[str, Claim], dict[str, str]] = defaultdict(dict)
        """The build of each setting that made it."""
        self._contested: set[str] = set()
        self._optima: dict[str, Optima] = defaultdict(partial(Optima, gap))
        self._undercut: set[str] = set()
        """Instances with a solution that is better than a claimed optimum."""
        self._wrong: set[str] = set()
        self._quickest: dict[tuple[str, Claim], float] = {}
        self._traps: dict[str, float] = {}
        self._judged: tuple[set[str], set[str]] | None = None

    def add(self, run: Run, component: Component) -> None:
        instance, claims = run.instance, claims_of(run)
        if run.status == "wrong":
            self.ban(component.setting)
            self._traps.setdefault(instance, run.time)
        elif run.curve:
            cost, optima = run.curve[-1][1], self._optima[instance]
            optima.find(cost, component.setting, run.verified)
            if "optimal" in claims:
                optima.claim(cost, component.setting, run.time)
            self._review(instance)
        for claim in claims:
            key, known, opposite = (instance, claim), self._known(instance), OPPOSITE[claim]
            self._quickest[key] = min(run.time, self._quickest.get(key, run.time))
            self._claims[key][component.setting] = component.build
            if claim in known:
                continue
            if run.verified and claim == "sat":
                self._proven[instance] = "sat"
            if opposite in known or self._claims.get((instance, opposite)):
                self._contested.add(instance)
                self._judged = None

    def ban(self, setting: str) -> None:
        if setting not in self._wrong:
            self._wrong.add(setting)
            self._judged = None

    def learn(self, instance: str, verdict: Verdict) -> None:
        """Take in an answer that was proven by a run which this evidence does not see."""
        if verdict not in self._known(instance):
            self._proven[instance] = verdict
            self._contested.add(instance)
            self._judged = None

    def learn_cost(self, instance: str, cost: Cost) -> None:
        """Likewise, the cost of a checked solution."""
        self._optima[instance].find(cost, checked=True)
        self._review(instance)

    @property
    def proven(self) -> Mapping[str, Verdict]:
        return self._proven

    @property
    def banned(self) -> set[str]:
        """Settings that gave a wrong answer."""
        return self._judge()[0]

    @property
    def barred(self) -> set[str]:
        """Settings that get no credit: the banned, and both sides of an open dispute."""
        return self._judge()[1]

    def settled(self, instance: str) -> set[Claim]:
        """What is known of an instance, or else said by the defaults without contradiction."""
        return self._settled(instance, self.banned)

    def disputed(self) -> list[str]:
        return sorted(
            i for i in self._contested | self._undercut if self._open_sides(i, self.banned)
        )

    def confirmed(self, instance: str) -> bool:
        """Is every claim that stands on it known, or made by a default, or by two solvers?"""
        known, barred = self._known(instance), self.barred
        return all(
            self._backed(self._claims.get((instance, claim), {}), barred)
            for claim in OPPOSITE
            if claim not in known and (claim != "sat" or self.checkable)
        )

    def credible(self, instance: str, curve: Curve) -> Curve:
        """Without the costs that no checked solution, default or confirmed optimum has reached."""
        if not curve or not self.checkable:
            return curve
        optima = self._optima[instance]
        if optima.claimed and self.confirmed(instance):
            return curve
        reached = optima.reached(self._defaults - self.barred)
        return tuple(
            point for point in curve if reached and not beats(point[1], reached, self._gap)
        )

    def refuting_instances(self) -> dict[str, float]:
        """The instances that have drawn a wrong answer, each with the time that it took."""
        verdicts = {
            instance: self._quickest[instance, OPPOSITE[claim]]
            for instance in sorted(self._contested)
            for claim in sorted(self.settled(instance))
            if (instance, OPPOSITE[claim]) in self._quickest
        }
        optima = {
            instance: time
            for instance in sorted(self._undercut)
            if (time := self._optima[instance].quickest_lie(self.banned)) is not None
        }
        return self._traps | verdicts | optima

    def _review(self, instance: str) -> None:
        for liar, time in self._optima[instance].refute().items():
            self.ban(liar)
            self._traps.setdefault(instance, time)
        if self._optima[instance].contested:
            self._undercut.add(instance)
            self._judged = None

    def _known(self, instance: str) -> tuple[Claim, ...]:
        return IMPLIED[self._proven.get(instance, "")]

    def _saying(self, instance: str, claim: Claim) -> Set[str]:
        return self._claims.get((instance, claim), {}).keys()

    def _backed(self, builds: Mapping[str, str], barred: Set[str]) -> bool:
        """Launchers and other forms of the same programs are no second opinion."""
        if any(default in builds and default not in barred for default in self._defaults):
            return True
        sound = {_program(build) for setting, build in builds.items() if setting not in barred}
        return not sound or len(sound & self._programs) > 1

    def _settled(self, instance: str, banned: Set[str]) -> set[Claim]:
        known, arbiters = self._known(instance), self._defaults - banned
        said = {claim for claim in OPPOSITE if arbiters & self._saying(instance, claim)}
        return {*known, *(claim for claim in said if OPPOSITE[claim] not in {*said, *known})}

    def _contradicting(self, instance: str, claims: Iterable[Claim]) -> set[str]:
        return {setting for claim in claims for setting in self._saying(instance, OPPOSITE[claim])}

    def _open_sides(self, instance: str, banned: Set[str]) -> set[str]:
        standing = [claim for claim in OPPOSITE if self._saying(instance, claim) - banned]
        opposed = [claim for claim in standing if OPPOSITE[claim] in standing]
        doubted = self._optima[instance].doubted(banned) if instance in self._undercut else set()
        return doubted | (self._contradicting(instance, opposed) - banned)

    def _judge(self) -> tuple[set[str], set[str]]:
        if self._judged is None:
            banned = set(self._wrong)
            for instance in self._contested:
                banned |= self._contradicting(instance, self._known(instance))
            disproved = set(banned)  # a default that was proven wrong is no arbiter
            for instance in self._contested:
                banned |= self._contradicting(instance, self._settled(instance, disproved))
            for instance in self._undercut:
                banned |= self._optima[instance].overruled(self._defaults - disproved)
            contested = self._contested | self._undercut
            barred = banned.union(*(self._open_sides(i, banned) for i in contested))
            self._judged = banned, barred
        return self._judged


def _program(build: str) -> str:
    """Solver files that share a command have the builds `BUILD:NAME`, and the same faults."""
    return build.partition(":")[0]
