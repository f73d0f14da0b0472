"""Planned runs, which the configurator runs of a task share out among themselves."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from heapq import nsmallest
from itertools import chain, cycle, islice, takewhile
from math import ceil, inf
from random import Random
from typing import TYPE_CHECKING

from acpp.configurators.cached_runner import CachedRunner
from acpp.configurators.candidates import Candidates
from acpp.configurators.subproblem import Subproblem
from acpp.core.component import Component, Portfolio
from acpp.core.run_history import RunHistory
from acpp.core.trials import arbitrations, audits, race
from acpp.core.worker_context import RunIdentity, TimeIsUp, WorkerContext
from acpp.core.workload import Trial

if TYPE_CHECKING:
    from acpp.configurators.surrogate.selector import ConfigSelector

_LEAST_RECORD = 0.001

Share = Callable[[Sequence[str]], Iterable[str]]
"""Puts instances in the order in which one configurator run should take them."""


@dataclass(frozen=True)
class HistoryTask(ABC):
    """A configurator run whose only result is what it adds to the run history."""

    subproblem: Subproblem

    def __call__(self, worker: WorkerContext, identity: RunIdentity) -> Portfolio:
        with suppress(TimeIsUp):
            self.work(CachedRunner(worker, self.subproblem), identity)
        return ()

    @abstractmethod
    def work(self, runner: CachedRunner, identity: RunIdentity) -> None:
        """Until time is up or nothing is left to try."""


@dataclass(frozen=True)
class GuidedTask(HistoryTask):
    """One that proposes challengers. When `finishing`, it looks more at those that it has."""

    selector: "ConfigSelector"
    finishing: bool = field(default=False, kw_only=True)


class PlannedTask(HistoryTask):
    def work(self, runner: CachedRunner, identity: RunIdentity) -> None:
        def share(instances: Sequence[str]) -> Iterator[str]:
            """Its own part, then what the others have not reached, from the far end."""
            order = Random(0).sample(instances, len(instances))  # if cut short, still a fair sample
            own, rest = order[identity.index % identity.count :: identity.count], []
            if identity.count > 1 and order:
                tail = len(order) - 1 - identity.index % len(order)
                rest = order[tail::-1] + order[:tail:-1]
            for instance in own + rest:
                runner.check_time()
                yield instance

        for component, instance, cap, _ in self.trials(runner.history, share):
            runner.attempt(component, instance, cap)

    @abstractmethod
    def trials(self, history: RunHistory, share: Share) -> Iterator[Trial]: ...


@dataclass(frozen=True)
class InitialDesign(PlannedTask):
    """Finds out which instances are cheap, and how the starting components do on them.

    The default then gets the whole cutoff, as it is the baseline and the arbiter of answers.
    """

    preferred: Portfolio
    """The user's own starts, and the other solvers' defaults."""

    def trials(self, history: RunHistory, share: Share) -> Iterator[Trial]:
        subproblem, instances = self.subproblem, self.subproblem.instances
        known = (subproblem.defaults[0], *self.preferred)
        settings = subproblem.settings.validation
        first_cap = settings.first_cap_share * history.rules.cutoff
        others = [start for start in subproblem.starts if start not in known]
        each = min(len(others), ceil(len(others) * settings.runs_of_a_start / len(instances)))
        turns = cycle(others)
        for instance in share(instances):
            yield from race(history, known, [instance], first_cap)
            cap = min(first_cap, history.best(known, instance))
            yield from (Trial(start, instance, cap) for start in islice(turns, each))
        yield from race(history, known[:1], share(instances))
        yield from race(history, known, share(instances))


@dataclass(frozen=True)
class Validation(PlannedTask):
    """Scores the results of configurator runs that shared nothing, and confirms their answers."""

    results: tuple[Portfolio, ...]

    def trials(self, history: RunHistory, share: Share) -> Iterator[Trial]:
        subproblem, instances = self.subproblem, self.subproblem.instances
        portfolios = [subproblem.fixed + result for result in self.results]
        for cap in (subproblem.settings.validation.first_cap_share * history.rules.cutoff, inf):
            for instance in share(instances):  # so that all get equally far if time runs out
                for portfolio in portfolios:
                    yield from race(history, portfolio, [instance], cap)
        yield from arbitrations(history, share(history.doubts(sum(portfolios, ()), instances)))


@dataclass(frozen=True)
class FinalValidation(PlannedTask):
    """Runs the finalists until they solve all that they can, and confirms their answers.

    It stops as soon as one is barred.
    """

    finalists: Portfolio
    reserves: Portfolio
    """They may yet take a finalist's place, so they too are run where others have lied."""
    thorough: bool = False
    """Then it also makes their score exact."""

    def trials(self, history: RunHistory, share: Share) -> Iterator[Trial]:
        finalists, instances = self.finalists, self.subproblem.instances
        most = self.subproblem.settings.validation.final_audit_instances

        def confirmed_stages() -> Iterator[Trial]:
            yield from audits(history, finalists + self.reserves, most, share)
            for stage in chain([iter(())], self._stages(history, share)):
                yield from stage
                yield from arbitrations(history, share(history.doubts(finalists, instances)))

        yield from takewhile(lambda _: not any(map(history.barred, finalists)), confirmed_stages())
        yield from audits(history, finalists + self.reserves, most, share)

    def _stages(self, history: RunHistory, share: Share) -> Iterator[Iterator[Trial]]:
        """The runs that tell most for their time come first."""
        finalists, instances = self.finalists, self.subproblem.instances
        settings = self.subproblem.settings.validation
        solvable = [i for i in instances if history.record(i) < inf]
        unsolved = [i for i in instances if history.record(i) == inf]

        def cover(components: Sequence[Component], records: float) -> Iterator[Trial]:
            for instance in share(solvable):
                cap = records * max(history.record(instance), _LEAST_RECORD)
                for component in components:
                    if history.best(finalists, instance) == inf:
                        yield Trial(component, instance, cap)

        yield cover(finalists, 3)
        # Whoever solved one instance that the finalists miss is tried on the others.
        missed = [i for i in solvable if history.best(finalists, i) == inf]
        quickest = nsmallest(settings.missed_instances, missed, history.record)
        candidates = Candidates(self.subproblem, history)
        yield cover([c for instance in quickest for c in candidates.leaders(instance, 1)], 2)
        yield cover(finalists, inf)
        if self.thorough:
            first_cap = settings.first_cap_share * history.rules.cutoff
            quick = [i for i in solvable if history.best(finalists, i) < first_cap]
            yield race(history, finalists, share(quick))
            yield race(history, finalists[:2], share(unsolved))
            yield race(history, finalists, share(solvable))
            yield race(history, finalists, share(instances))
