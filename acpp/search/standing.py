"""Where a search stands: its best components, and which instances deserve time."""

from heapq import nlargest
from itertools import accumulate, islice
from math import inf, sqrt
from random import Random

from acpp.core.component import Component, Portfolio
from acpp.search.field import Field, unconfirmed
from acpp.search.rivals import find_rivals

_SECONDS_A_CELL = 2e-4
"""Looking again costs about a thirtieth of this for each run that it reads."""
_PATIENCE = 5
"""After so many cutoffs spent in vain on an instance, it gets half as much time."""
_FAR = 3
_LONG_SHOTS = 50
_DOUBT = 0.1
"""An unconfirmed "unsatisfiable" gets this share of an unsolved instance's time."""


class Standing:
    """A snapshot. With `filled`, the runners-up that will fill free slots are members too."""

    def __init__(self, field: Field, filled: bool = False) -> None:
        goal, table = field.goal, field.table
        self._field = field
        contenders = field.contenders()
        self.members: Portfolio = field.best(contenders)
        if filled:
            self.members += field.runners_up(self.members, contenders)
        self.portfolio: Portfolio = goal.fixed + self.members
        self.rivals = find_rivals(field, contenders, self.members)
        self.lifetime = _SECONDS_A_CELL * sum(len(table.row(c)) for c in contenders)
        """Seconds before a new snapshot is worth its cost."""
        self.records = {instance: field.record(instance) for instance in goal.instances}
        self.shots = self._long_shots()
        self._doubted = set(unconfirmed(table, self.portfolio, goal.instances))
        quickest = min(self.records.values())
        self.start_up = 0.8 * quickest if quickest <= table.rules.cutoff / 10 else 0.0
        """No run is likely to be shorter. Unknown, and 0, until some run has been quick."""
        self._targets = [(i, False) for i, record in self.records.items() if record < inf]
        self._targets += [
            (i, True) for i, t in self.records.items() if t == inf or i in self._doubted
        ]
        self._odds = list(accumulate(self._odds_of(*target) for target in self._targets))

    def draw(self, rng: Random) -> tuple[str, bool]:
        """An instance to work on, and whether it still lacks an answer to believe."""
        return rng.choices(self._targets, cum_weights=self._odds)[0]

    def gaps(self) -> list[tuple[Component, str]]:
        """Runs without which the portfolio's score is only an upper bound."""
        table = self._field.table
        return [
            (component, instance)
            for instance in self.records
            for cap in [self.front(instance)]
            for component in self.portfolio
            if not table.settles(component, instance, cap)
        ]

    def _long_shots(self) -> list[tuple[Component, str, float]]:
        """Short runs on hard instances, of components that were far faster than the default.

        Such a one has often found the key to a whole family.
        """
        field, table = self._field, self._field.table
        default, caps = field.goal.solvers[0].default, dict[Component, float]()
        for instance, record in self.records.items():
            if _FAR * record < table.bound(default, instance):
                [leader] = field.leaders(instance, 1)
                caps[leader] = min(caps.get(leader, inf), 2 * record)
        hardest = nlargest(_LONG_SHOTS, self.records, key=self.records.__getitem__)
        return [
            (component, instance, cap)
            for component, cap in islice(caps.items(), _LONG_SHOTS)
            for instance in hardest
            if _FAR * cap < min(self.records[instance], table.rules.cutoff)
            and not table.settles(component, instance, cap / 2)
        ]

    def front(self, instance: str) -> float:
        """The portfolio's time: what a run has to beat."""
        table = self._field.table
        return min(table.best(self.portfolio, instance), table.rules.cutoff)

    def _odds_of(self, instance: str, unanswered: bool) -> float:
        """Its share of the time over the cost of a run on it.

        Shares grow with the root of the time that could be saved. So trivial instances get next to
        nothing, cheap ones see most challengers, and hard ones get most seconds.
        """
        table = self._field.table
        cutoff, record = table.rules.cutoff, self.records[instance]
        if not unanswered:
            cost = max(record, 1e-3)
            return sqrt(max(cost - self.start_up, cost / 100)) / cost
        share = sqrt(cutoff) / (1 + table.failures[instance] / (_PATIENCE * cutoff))
        return share * (1.0 if record == inf else _DOUBT) / (cutoff / 4)
