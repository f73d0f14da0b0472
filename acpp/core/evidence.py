"""Which answers can be believed.

A search for speed rewards a fast false verdict. A verified model or the user's known answer
settles an instance; failing that, a solver's default does. Whoever contradicts a settled answer
is banned, earlier runs included. While a contradiction has no arbiter, both sides are barred.
A claimed optimum is judged likewise, against the solutions that others found.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from acpp.core.component import Component
from acpp.core.instance import Verdict
from acpp.core.optima import Optima
from acpp.core.run import Cost, Run

_OPPOSITE: dict[Verdict, Verdict] = {"sat": "unsat", "unsat": "sat"}


def on_trust(run: Run) -> bool:
    """Does it give an answer that no model can show: "unsatisfiable", or an optimum?"""
    return run.status == "solved" and (run.verdict == "unsat" or bool(run.curve))


class Evidence:
    """Verdicts by `Component.setting`, so that a ban covers every seed and thread count."""

    def __init__(self, known: Mapping[str, Verdict], defaults: Iterable[Component]) -> None:
        self._proven: dict[str, Verdict] = {i: verdict for i, verdict in known.items() if verdict}
        self._defaults = {default.setting for default in defaults}
        self._claims: dict[tuple[str, Verdict], dict[str, str]] = defaultdict(dict)
        self._contested: set[str] = set()
        self._optima: dict[str, Optima] = defaultdict(Optima)
        self._undercut: set[str] = set()
        """Instances with a solution that is better than a claimed optimum."""
        self._wrong: set[str] = set()
        self._quickest: dict[tuple[str, Verdict], float] = {}
        self._traps: dict[str, float] = {}
        self._judged: tuple[set[str], set[str]] | None = None

    def add(self, run: Run, component: Component) -> None:
        if run.status == "wrong":
            self.ban(component.setting)
            self._traps.setdefault(run.instance, run.time)
        verdict = run.verdict if run.status == "solved" else ""
        if run.curve and run.status != "wrong":
            verdict, cost, optima = "sat", run.curve[-1][1], self._optima[run.instance]
            optima.find(cost, component.setting, run.verified)
            if run.status == "solved":
                optima.claim(cost, component.setting, component.build, run.time)
            self._review(run.instance)
        if not verdict:
            return
        claim = run.instance, verdict
        self._quickest[claim] = min(run.time, self._quickest.get(claim, run.time))
        old_news = verdict == self._proven.get(run.instance) == "sat"
        if run.verified:
            self._proven[run.instance] = "sat"
        self._claims[claim][component.setting] = component.build
        opposite = _OPPOSITE[verdict]
        if old_news:
            return
        if self._claims.get((run.instance, opposite)) or self._proven.get(run.instance) == opposite:
            self._contested.add(run.instance)
            self._judged = None

    def ban(self, setting: str) -> None:
        self._wrong.add(setting)
        self._judged = None

    def learn(self, instance: str, verdict: Verdict) -> None:
        """Take in an answer that was proven by a run which this evidence does not see."""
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

    def answer(self, instance: str) -> Verdict:
        """The settled answer, if there is one."""
        return self._proven.get(instance) or self._by_default(instance, self.banned)

    def disputed(self) -> list[str]:
        return sorted(
            i for i in self._contested | self._undercut if self._open_sides(i, self.banned)
        )

    def confirmed(self, instance: str) -> bool:
        """Is "unsatisfiable" or the optimum known, or said by a default, or by two solvers?"""
        if (optima := self._optima.get(instance)) and optima.claimed:
            return optima.confirmed(self._defaults, self.barred)
        if self.answer(instance):
            return self.answer(instance) == "unsat"
        claims = self._claims.get((instance, "unsat"), {})
        barred = self.barred
        return len({build for setting, build in claims.items() if setting not in barred}) > 1

    def traps(self) -> dict[str, float]:
        """The instances that have drawn a wrong answer, each with the time that it took."""
        verdicts = {
            instance: self._quickest[instance, _OPPOSITE[answer]]
            for instance in sorted(self._contested)
            if (answer := self.answer(instance)) and (instance, _OPPOSITE[answer]) in self._quickest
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

    def _saying(self, instance: str, verdict: Verdict) -> set[str]:
        return set(self._claims.get((instance, verdict), ()))

    def _by_default(self, instance: str, banned: set[str]) -> Verdict:
        arbiters = self._defaults - banned
        said = [
            v for v in _OPPOSITE if any(a in self._claims.get((instance, v), ()) for a in arbiters)
        ]
        return said[0] if len(said) == 1 else ""

    def _open_sides(self, instance: str, banned: set[str]) -> set[str]:
        sat, unsat = (self._saying(instance, verdict) - banned for verdict in _OPPOSITE)
        doubted = self._optima[instance].doubted(banned) if instance in self._undercut else set()
        return doubted | (sat | unsat if sat and unsat else set())

    def _judge(self) -> tuple[set[str], set[str]]:
        if self._judged is None:
            banned = set(self._wrong)
            for instance in self._contested & self._proven.keys():
                banned |= self._saying(instance, _OPPOSITE[self._proven[instance]])
            disproved = set(banned)  # a default that was proven wrong is no arbiter
            for instance in self._contested - self._proven.keys():
                if verdict := self._by_default(instance, disproved):
                    banned |= self._saying(instance, _OPPOSITE[verdict])
            for instance in self._undercut:
                banned |= self._optima[instance].overruled(self._defaults - disproved)
            contested = self._contested | self._undercut
            barred = banned.union(*(self._open_sides(i, banned) for i in contested))
            self._judged = banned, barred
        return self._judged
