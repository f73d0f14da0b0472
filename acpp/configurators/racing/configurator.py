"""The configurator for objectives of time: racing with adaptive capping."""

from collections.abc import Sequence
from random import Random

from threadpoolctl import threadpool_limits

from acpp.configurators.candidates import Candidates
from acpp.configurators.capped import CappedConfigurator
from acpp.configurators.context import SearchContext
from acpp.configurators.costs import Costs, times
from acpp.configurators.racing.intensifier import RacingRun
from acpp.configurators.racing.snapshot import RacingSnapshot
from acpp.configurators.subproblem import Subproblem
from acpp.configurators.tasks import FinalValidation, InitialDesign
from acpp.core.component import Portfolio


class RacingConfigurator(CappedConfigurator):
    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        self._settings = context.subproblem.settings.racing
        self.final_share = self._settings.final_share

    def initial_design(self, starts: Portfolio, seconds: float) -> None:
        whole = self.context.subproblem
        task, racing = InitialDesign(whole, starts), RacingRun(whole, self.selector(whole))
        self.context.run([task], self._settings.initial_design_share * seconds, None, [racing])

    def configure(self, subproblems: Sequence[Subproblem], seconds: float) -> list[list[Portfolio]]:
        tasks = [RacingRun(subproblem, self.selector(subproblem)) for subproblem in subproblems]
        self.context.run(tasks, seconds, self.context.n, tasks)
        # The n runs shared their data, so the best of all they saw is at least the best of n.
        return [[self._snapshot(subproblem, seconds).incumbents] for subproblem in subproblems]

    def finalize(self, subproblem: Subproblem, kept: Portfolio, seconds: float) -> Portfolio:
        """In rounds: go on around the best, choose, and check the chosen."""
        context, end = self.context, self.context.clock() + seconds
        candidates = Candidates(subproblem, context.history)
        finishing = RacingRun(subproblem, self.selector(subproblem), finishing=True)
        settling = self._settings.finishing_share * seconds
        while True:
            runs = len(context.history.runs)
            context.run([finishing], settling, None, [finishing])
            began, snapshot = context.clock(), self._snapshot(subproblem, seconds)
            finalists = candidates.exchanged(snapshot.incumbents)
            check = FinalValidation(subproblem, finalists, tuple(snapshot.contenders))
            context.run([check], end - context.clock(), None, [finishing])
            # What would be left after another check that takes as long.
            settling = end - context.clock() - (context.clock() - began)
            if not all(map(candidates.admits, finalists)):
                settling = 0
            elif (
                settling < self._settings.last_round_share * seconds
                or len(context.history.runs) == runs
            ):
                return candidates.exchanged(finalists)

    def costs(self) -> Costs:
        return times(self.context.history)

    def _snapshot(self, subproblem: Subproblem, seconds: float) -> RacingSnapshot:
        candidates = Candidates(subproblem, self.context.history)
        with threadpool_limits(1):  # on such small matrices, more threads only wait
            return RacingSnapshot(candidates, self.selector(subproblem), seconds, Random(0))
