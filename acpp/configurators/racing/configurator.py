"""The configurator for objectives of time: racing with adaptive capping."""

from collections.abc import Sequence
from dataclasses import replace
from random import Random

from threadpoolctl import threadpool_limits

from acpp.configurators.base import Configurator
from acpp.configurators.candidates import Candidates
from acpp.configurators.context import SearchContext
from acpp.configurators.model.runtime_model import RuntimeModel, affordable_runs
from acpp.configurators.proposers.table import preloads
from acpp.configurators.racing.intensifier import RacingRun
from acpp.configurators.racing.snapshot import RacingSnapshot
from acpp.configurators.subproblem import Subproblem
from acpp.configurators.tasks import FinalValidation, InitialDesign
from acpp.core.component import Portfolio


class RacingConfigurator(Configurator):
    def __init__(self, context: SearchContext, proposers: tuple[str, ...]) -> None:
        super().__init__(context)
        self._settings, self._proposers = context.subproblem.settings.racing, proposers
        self.final_share = self._settings.final_share
        self._models: dict[tuple[str, ...], RuntimeModel] = {}
        context.pool.preload([RacingRun.__module__, *preloads(proposers)])

    def initial_design(self, starts: Portfolio, seconds: float) -> None:
        self.context.run(
            [InitialDesign(self.context.subproblem, starts)],
            self._settings.initial_design_share * seconds,
            None,
        )

    def configure(self, subproblems: Sequence[Subproblem], seconds: float) -> list[list[Portfolio]]:
        context = self.context
        tasks = [
            RacingRun(subproblem, self._runtime_model(subproblem), self._proposers)
            for subproblem in subproblems
        ]
        context.run(tasks, seconds, context.n)
        # The n runs shared their data, so the best of all they saw is at least the best of n.
        return [[self._snapshot(subproblem, seconds).incumbents] for subproblem in subproblems]

    def finalize(self, kept: Portfolio, slots: int, seconds: float) -> tuple[Portfolio, Portfolio]:
        """In rounds: go on around the best, choose, and check the chosen."""
        context, end = self.context, self.context.clock() + seconds
        subproblem = replace(
            context.subproblem, slots=slots, starts=kept + context.subproblem.starts
        )
        candidates = Candidates(subproblem, context.history)
        finishing = RacingRun(
            subproblem, self._runtime_model(subproblem), self._proposers, finishing=True
        )

        def pick(among: Portfolio = ()) -> FinalValidation:
            snapshot = self._snapshot(subproblem, seconds)
            finalists = (
                snapshot.choose(list(filter(candidates.admits, among))) or snapshot.incumbents
            )
            finalists += candidates.runners_up(finalists, list(among))
            finalists += candidates.runners_up(finalists)
            finalists = candidates.exchanged(finalists) if among else finalists
            return FinalValidation(subproblem, finalists, tuple(snapshot.contenders))

        checked: Portfolio = ()
        settling = self._settings.finishing_share * seconds
        while True:
            runs = len(context.history.runs)
            context.run([finishing], settling, None)
            began, check = context.clock(), pick()
            context.run([check], end - context.clock(), None)
            checked += check.finalists
            # What would be left after another check that takes as long.
            spare = end - context.clock() - (context.clock() - began)
            if (
                spare < self._settings.last_round_share * seconds
                or len(context.history.runs) == runs
            ):
                break
            settling = spare / 2 if all(map(candidates.admits, check.finalists)) else 0
        if context.clock() < end:
            check = pick(checked)
            context.run([replace(check, thorough=True)], end - context.clock(), None)
        if not all(map(candidates.admits, check.finalists)):
            check = pick(checked)
        finalists = candidates.exchanged(check.finalists)
        helpful = candidates.best(list(finalists))
        return helpful, tuple(c for c in finalists if c not in helpful)

    def _runtime_model(self, subproblem: Subproblem) -> RuntimeModel:
        """One for each set of instances, which goes on learning from step to step."""
        if subproblem.instances not in self._models:
            self._models[subproblem.instances] = RuntimeModel(
                subproblem, self.context.history.rules.cutoff
            )
        return self._models[subproblem.instances]

    def _snapshot(self, subproblem: Subproblem, seconds: float) -> RacingSnapshot:
        candidates = Candidates(subproblem, self.context.history)
        with threadpool_limits(1):  # on such small matrices, more threads only wait
            return RacingSnapshot(
                candidates, self._runtime_model(subproblem), affordable_runs(seconds), Random(0)
            )
