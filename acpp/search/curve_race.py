"""A trial of the published protocol under quality or anytime: a portfolio on one instance."""

from acpp.core.component import Portfolio
from acpp.core.losses import Yardstick
from acpp.core.quality import Behaviour, merged
from acpp.search.bench import Bench
from acpp.search.whole_race import WholeRace


class CurveRace(WholeRace):
    """SMAC keeps costs, so an instance's yardstick is frozen once it has a solution."""

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self._table = bench.table
        self._yardsticks: dict[str, Yardstick] = {}

    def time(self, portfolio: Portfolio, instance: str) -> float:
        """No time, but a loss that is scaled to the cutoff."""
        table, cutoff = self._table, self._table.rules.cutoff
        race = Behaviour()
        for component in portfolio:
            run = self._bench.run(component, instance, max(1e-3, min(cutoff, race.proof)))
            if not table.barred(component):
                race = merged([race, Behaviour.of(run)])
        yardstick = self._yardsticks.get(instance) or Yardstick.of(table, instance).with_room()
        if race.curve:
            self._yardsticks[instance] = yardstick
        return cutoff * max(1e-6, yardstick.loss(race))
