"""The components that are eligible for a subproblem, and the best subset of them."""

from collections.abc import Callable, Sequence
from heapq import nlargest
from itertools import compress, islice
from math import hypot, inf
from operator import sub

from acpp.configurators.subproblem import Subproblem
from acpp.core.component import SEED, Component, Portfolio
from acpp.core.run_history import RunHistory
from acpp.objectives.greedy import Discount, SubsetSelection
from acpp.objectives.runtime import TimeSelection
from acpp.objectives.subsets import choose, cores, fill
from acpp.objectives.table import objective_of


class Candidates:
    def __init__(self, subproblem: Subproblem, history: RunHistory) -> None:
        self.subproblem, self.history = subproblem, history
        self._settings = subproblem.settings.selection
        self._solvers = {solver.build: solver for solver in subproblem.solvers}
        self._by_curves = objective_of(history.rules).uses_curves
        self._fitting: dict[Component, bool] = {}

    def admits(self, component: Component) -> bool:
        """A store also holds liars, and components of other spaces and other searches."""
        if component not in self._fitting:
            self._fitting[component] = self._fits(component)
        return self._fitting[component] and not self.history.barred(component)

    def leaders(self, instance: str, count: int) -> list[Component]:
        """The fastest or, failing these where solutions count, the finders of the best."""
        fastest = list(islice(filter(self.admits, self.history.ranking(instance)), count))
        if fastest or not self._by_curves:
            return fastest
        return list(islice((c for _, c in self.history.finders(instance) if self.admits(c)), count))

    def record(self, instance: str) -> float:
        """The best time of any one component."""
        return self.history.best(self.leaders(instance, 1), instance)

    def starts(self) -> list[Component]:
        return list(filter(self.admits, self.subproblem.starts))

    def contenders(self) -> list[Component]:
        history, settings = self.history, self._settings
        count = settings.curve_leaders if self._by_curves else settings.leaders
        leaders = [c for i in self.subproblem.instances for c in self.leaders(i, count)]
        known = history.components.values()
        most_run = nlargest(settings.most_run, known, key=lambda c: len(history.row(c)))
        return list(dict.fromkeys([*self.starts(), *leaders, *filter(self.admits, most_run)]))

    def best(
        self,
        among: list[Component] | None = None,
        instances: Sequence[str] = (),
        selection_of: Callable[..., SubsetSelection] | None = None,
    ) -> Portfolio:
        """The components that help most, by default on all instances. They may leave slots free."""
        subproblem = self.subproblem
        slots, fixed, threads = subproblem.slots, subproblem.fixed, subproblem.threads
        eligible = self.contenders() if among is None else filter(self.admits, among)
        instances = instances or subproblem.instances
        return choose(self.history, eligible, slots, instances, fixed, threads, selection_of)

    def unjudged(self, chosen: Portfolio) -> Portfolio:
        """For the slots that `chosen` leaves free: starts that there was no time to try.

        They tend to help on new instances. A slot that none of them takes stays empty.
        """
        subproblem, history = self.subproblem, self.history
        few = min(self._settings.judged_after, len(subproblem.instances))
        starts = (
            start
            for start in self.starts()
            if len(history.row(start)) < few and not history.has_crashed(start)
        )
        return fill(chosen, starts, subproblem.slots, subproblem.threads)

    def exchanged(self, portfolio: Portfolio) -> Portfolio:
        """The members that add least give way to components whose wins are beyond luck.

        The runtime model can take for luck what it cannot explain. Those that help come first.
        """
        for _ in range(len(portfolio)):
            if (stronger := self._exchange_one(portfolio)) is None:
                break
            portfolio = stronger
        helpful = self.best(list(portfolio))
        return helpful + tuple(component for component in portfolio if component not in helpful)

    def _exchange_one(self, portfolio: Portfolio) -> Portfolio | None:
        """Judged only where the portfolio has had its chance, or whoever ran most would win."""
        history, threads = self.history, self.subproblem.threads
        judged = [
            instance
            for instance in self.subproblem.instances
            if history.best(portfolio, instance) < inf
            or all(
                history.bound(member, instance) > history.record(instance) for member in portfolio
            )
        ]

        def costs(members: Portfolio) -> list[float]:
            return [min(history.best(members, i), history.rules.penalty) for i in judged]

        def cost(members: Portfolio) -> float:
            return sum(costs(members))

        def sure(challenger: Component) -> bool:
            leads = list(map(sub, costs(portfolio), costs((challenger,))))
            return sum(leads) > self._settings.standard_errors * hypot(*leads)

        rest = min(
            (portfolio[:n] + portfolio[n + 1 :] for n in reversed(range(len(portfolio)))), key=cost
        )
        selection = TimeSelection(history, self.contenders(), judged, rest, threads)
        clear = selection.gains([], Discount(luck_share=1.0)) > cost(rest) - (
            1 - self._settings.clear_gain
        ) * cost(portfolio)
        # Between lone components, a few timeouts either way are mostly luck.
        strong = [c for c in compress(selection.candidates, clear) if rest or sure(c)]
        slots = cores(portfolio) - cores(rest)
        added = choose(history, strong, slots, judged, rest, threads)
        return rest + added if added and self._is_ahead(rest + added, portfolio, judged) else None

    def _is_ahead(self, new: Portfolio, old: Portfolio, instances: Sequence[str]) -> bool:
        """A capped run of the old is no timeout, or whoever had the longest caps would win."""
        history, lead = self.history, 0.0
        for instance in instances:
            ours, theirs = history.best(new, instance), history.best(old, instance)
            if ours < inf == theirs:
                reached = min(history.bound(member, instance) for member in old)
                theirs = self.subproblem.settings.capping.growth_factor * reached
            lead += min(theirs, history.rules.penalty) - min(ours, history.rules.penalty)
        return lead > 0

    def _fits(self, component: Component) -> bool:
        solver = self._solvers.get(component.build)
        return (
            solver is not None
            and component.seed == SEED
            and component.cores in self.subproblem.widths(solver)
            and solver.space.allows(component.configuration)
        )
