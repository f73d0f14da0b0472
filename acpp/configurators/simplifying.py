"""Putting parameters back to their defaults, as far as the model and real runs allow."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import zip_longest
from math import inf, log, sqrt
from statistics import fmean
from typing import TYPE_CHECKING

from acpp.configurators.ablation import Ablation
from acpp.configurators.cached_runner import CachedRunner
from acpp.configurators.subproblem import Subproblem
from acpp.configurators.tasks import PlannedTask, Share
from acpp.core.component import Component, Portfolio
from acpp.core.run_history import RunHistory
from acpp.core.worker_context import RunIdentity, TimeIsUp, WorkerContext
from acpp.core.workload import Trial
from acpp.objectives.table import objective_of

if TYPE_CHECKING:
    from acpp.configurators.surrogate.selector import ConfigSelector

_LEAST_COST = 0.005
"""Is added to both sides of a ratio: so small a difference is the start of a process."""


@dataclass(frozen=True)
class Simplification:
    """A configurator run returns the portfolio, with its own share of the members simplified.

    Those beyond the number of members each help with one, by making its runs in another order.
    """

    subproblem: Subproblem
    selector: "ConfigSelector"
    portfolio: Portfolio
    seconds: float

    def __call__(self, worker: WorkerContext, identity: RunIdentity) -> Portfolio:
        members = list(self.portfolio)
        rank, first = divmod(identity.index, len(members))
        own = range(len(members))[first :: identity.count]
        with suppress(TimeIsUp):
            runner = CachedRunner(worker, self.subproblem)
            ablation = Ablation(self.subproblem, runner.history, self.selector, self.portfolio)
            # In turns, so that all get equally far if time runs out.
            for _ in zip_longest(
                *(
                    self._bisect(runner, ablation, members, n, self.seconds / len(own), rank)
                    for n in own
                )
            ):
                pass
        return self.portfolio if rank else tuple(members)

    def _bisect(
        self,
        runner: CachedRunner,
        ablation: Ablation,
        members: list[Component],
        index: int,
        seconds: float,
        rank: int,
    ) -> Iterator[None]:
        """Finds the last point of the ablation path that holds. Yields after each that it tries."""
        settings, member = self.subproblem.settings.simplifying, members[index]
        path = [step for step in ablation.path(member) if step[1] <= settings.hopeless]
        instances = self._affordable(runner.history, member, ablation.instances[member], seconds)
        low, high = 0, len(path) if rank < len(instances) else 0
        instances = instances[rank:] + instances[:rank]
        steps = max(1, sum(loss <= settings.tolerance for _, loss in path))
        while low < high:
            simpler, expected = path[steps - 1]
            distinct = all(simpler.setting != other.setting for other in members)
            rest = (*members[:index], *members[index + 1 :])
            losses = self._losses(runner, member, simpler, rest, instances) if distinct else []
            if losses and self._estimate(losses, expected, steps) <= settings.tolerance:
                low, members[index] = steps, replace(simpler, origin=member.origin)
            else:
                high = steps - 1
            steps = (low + high + 1) // 2
            yield

    def _affordable(
        self, history: RunHistory, member: Component, instances: list[str], seconds: float
    ) -> list[str]:
        settings = self.subproblem.settings.simplifying
        times = (min(history.best(self.portfolio, i), history.rules.cutoff) for i in instances)
        each = (1 + settings.probes) * (2 * fmean(times) + _LEAST_COST)  # a member is not the best
        known_first = sorted(instances, key=lambda i: history.time(member, i) == inf)
        return known_first[: max(settings.instances.start, int(seconds / each))]

    def _losses(
        self,
        runner: CachedRunner,
        member: Component,
        simpler: Component,
        rest: Portfolio,
        instances: list[str],
    ) -> list[float]:
        """The log of each measured ratio; none if it lies, or the portfolio loses an instance."""
        history, slack = runner.history, self.subproblem.settings.simplifying.slack_factor
        cost, cutoff, losses = objective_of(history.rules).cost, history.rules.cutoff, []
        for instance in runner.free_first((member, simpler), instances):
            time = runner.attempt(member, instance, cutoff)
            alone = time < inf == history.best(rest, instance)
            runner.attempt(simpler, instance, cutoff if alone else slack * (time + _LEAST_COST))
            if history.barred(simpler) or (alone and history.time(simpler, instance) == inf):
                return []
            before, after = (
                cost(history, (c,), [instance]) + _LEAST_COST for c in (member, simpler)
            )
            losses.append(log(max(1 / slack, min(slack, after / before))))
        return losses

    def _estimate(self, losses: list[float], expected: float, steps: int) -> float:
        """Weighs the measured loss against the model's, each by how sure it is.

        So runs decide where they agree with each other, and the model where they are mostly luck.
        """
        settings, count, measured = self.subproblem.settings.simplifying, len(losses), fmean(losses)
        # A few runs can agree by chance, so they count as a little apart.
        squares = (
            sum((loss - measured) ** 2 for loss in losses) + log(settings.slack_factor) ** 2 / count
        )
        variance, doubt = squares / count**2, steps * settings.model_deviation**2
        measured = min(measured, max(expected, measured - settings.luck * sqrt(variance)))
        return (doubt * measured + variance * expected) / (doubt + variance)


@dataclass(frozen=True)
class CoverageCheck(PlannedTask):
    """Runs each simplified member where the original was the fastest, and none has solved yet."""

    simpler: Portfolio
    originals: Portfolio

    def trials(self, history: RunHistory, share: Share) -> Iterator[Trial]:
        slack, places = self.subproblem.settings.simplifying.slack_factor, range(len(self.simpler))
        for instance in share(self.subproblem.instances):
            time, place = min((history.time(self.originals[n], instance), n) for n in places)
            if time < inf == history.best(self.simpler, instance):
                cap = min(slack * (time + _LEAST_COST), history.rules.cutoff)
                yield Trial(self.simpler[place], instance, cap)

    def losers(self, history: RunHistory) -> set[Component]:
        """Those that had their chance on such an instance, and missed it."""
        return {c for c, i, cap, _ in self.trials(history, iter) if history.settles(c, i, cap)}
