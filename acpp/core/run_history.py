"""The run history: what the runs so far say about each component on each instance."""

from bisect import insort
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import inf

from acpp.core.component import Component
from acpp.core.evidence import Evidence
from acpp.core.instance import Instance
from acpp.core.quality import Behaviour, merged
from acpp.core.run import Cost, Rules, Run


class RunHistory:
    """Runs on a fixed list of instances, read under one set of rules.

    Instances are named by their keys. Runs on other instances are dropped, which is how a search
    is kept from reading the test set.
    """

    def __init__(
        self,
        instances: Iterable[Instance],
        rules: Rules,
        defaults: Iterable[Component] = (),
        checkable: bool = False,
    ) -> None:
        known = {instance.key: instance.answer for instance in instances}
        self.instances = tuple(known)
        self.rules = rules
        self.defaults = tuple(defaults)
        self.evidence = Evidence(known, self.defaults, checkable, rules.gap)
        self.components: dict[str, Component] = {}
        self.runs: list[Run] = []
        """Every run that was added, in order."""
        self.failures: dict[str, float] = dict.fromkeys(known, 0.0)
        """Seconds spent on each instance by runs that did not solve it."""
        self._rows: dict[str, dict[str, Run]] = defaultdict(dict)
        self._solved: dict[str, list[tuple[float, str, str]]] = {key: [] for key in known}
        self._finals: dict[str, list[tuple[Cost, str]]] = {key: [] for key in known}

    def add(self, component: Component, run: Run) -> None:
        if run.instance not in self._solved:
            return
        self.components.setdefault(component.key, component)
        self.runs.append(run)
        self.evidence.add(run, component)
        if run.repetition:
            return
        if run.status != "solved":
            self.failures[run.instance] += run.time
        row = self._rows[component.key]
        earlier = row.get(run.instance)
        # The first finished run stands: keeping the faster of two would reward repeating.
        if earlier is None or (
            self._time(earlier) == inf and self._tells(run) > self._tells(earlier)
        ):
            row[run.instance] = run
            if self._time(run) < inf:
                insort(self._solved[run.instance], (run.time, component.key, component.setting))
            if earlier and (final := self._final(earlier)):
                self._finals[run.instance].remove((final, component.key))
            if final := self._final(run):
                insort(self._finals[run.instance], (final, component.key))

    def row(self, component: Component) -> Mapping[str, Run]:
        """The most telling run of a component on each instance that it was tried on."""
        return self._rows.get(component.key, {})

    def has_crashed(self, component: Component) -> bool:
        return any(run.status == "crashed" for run in self.row(component).values())

    def barred(self, component: Component) -> bool:
        return component.setting in self.evidence.barred

    def time(self, component: Component, instance: str) -> float:
        """Its time, or infinity unless it is known to solve the instance within the rules."""
        run = self.row(component).get(instance)
        return inf if run is None or self.barred(component) else self._time(run)

    def bound(self, component: Component, instance: str) -> float:
        """It needs at least this long: 0 if untried, infinity if it is known to fail."""
        if self.barred(component):
            return inf
        run = self.row(component).get(instance)
        return 0.0 if run is None else self._bound(run)

    def settles(self, component: Component, instance: str, cap: float) -> bool:
        """Would a run under this cap tell nothing new?"""
        return self.bound(component, instance) >= cap or self.time(component, instance) < inf

    def best(self, components: Iterable[Component], instance: str) -> float:
        """The time of a portfolio, as far as it is known: an upper bound."""
        return min((self.time(component, instance) for component in components), default=inf)

    def unconfirmed(
        self, components: Sequence[Component], instances: Iterable[str] | None = None
    ) -> list[str]:
        """Instances on which a portfolio's answer rests on its own word alone."""
        return [
            instance
            for instance in (self.instances if instances is None else instances)
            if self.best(components, instance) < inf and not self.evidence.confirmed(instance)
        ]

    def doubts(self, components: Sequence[Component], instances: Iterable[str]) -> list[str]:
        """Where the defaults should be asked: those instances, and the disputed ones."""
        return self.unconfirmed(components, instances) + self.evidence.disputed()

    def behaviour(self, components: Iterable[Component], instance: str) -> Behaviour:
        """A portfolio's solutions and proof within the cutoff, as far as they are known."""
        known = [
            Behaviour.of(run).until(self.rules.cutoff)
            for component in components
            if (run := self.row(component).get(instance))
            and not self.barred(component)
            and (self._fits(run) or run.status == "memout")
        ]
        return known[0] if len(known) == 1 else merged(known)

    def ranking(self, instance: str) -> Iterator[Component]:
        """The components that solved an instance, fastest first."""
        barred = self.evidence.barred
        for _, key, setting in self._solved[instance]:
            if setting not in barred:
                yield self.components[key]

    def finders(self, instance: str) -> Iterator[tuple[Cost, Component]]:
        """The components that found a solution, each with its best cost, the best first."""
        for cost, key in self._finals[instance]:
            if not self.barred(component := self.components[key]):
                yield cost, component

    def record(self, instance: str) -> float:
        """The best time of any one component."""
        leader = next(self.ranking(instance), None)
        return inf if leader is None else self.time(leader, instance)

    def _final(self, run: Run) -> Cost | None:
        return Behaviour.of(run).until(self.rules.cutoff).final if run.curve else None

    def _fits(self, run: Run) -> bool:
        return run.memory <= self.rules.memory * self.components[run.component].cores

    def _time(self, run: Run) -> float:
        within = run.time <= self.rules.cutoff and self._fits(run)
        return run.time if run.status == "solved" and within else inf

    def _bound(self, run: Run) -> float:
        if run.status == "solved":
            return self._time(run)
        if run.status == "censored":
            return inf if run.time >= self.rules.cutoff else run.time
        if run.status == "memout" and run.memory_limit < self.rules.memory:
            return 0.0  # it has more room now
        return inf

    def _tells(self, run: Run) -> tuple[bool, float]:
        return self._time(run) < inf, self._bound(run)
