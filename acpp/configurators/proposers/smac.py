"""Challengers by SMAC: Thompson sampling from its model, starting at a good component."""

from collections.abc import Sequence
from math import inf

from acpp.configurators.proposers.base import Proposer, ProposerContext
from acpp.core.component import Component
from acpp.core.solver import solver_of


class Smac(Proposer):
    def __init__(self, context: ProposerContext) -> None:
        self._context = context

    def propose(self, instances: Sequence[str], parents: Sequence[Component]) -> list[Component]:
        candidates, rng = self._context.candidates, self._context.rng
        subproblem, history, first = candidates.subproblem, candidates.history, instances[0]
        settings = subproblem.settings.proposers
        informed = history.record(first) < inf or any(history.finders(first))
        unguided = settings.unguided_share if informed else settings.unsolved_unguided_share
        if not parents or rng.random() < unguided:
            return []
        parent = rng.choice(parents)
        solver = solver_of(subproblem.solvers, parent)
        changes = self._context.selector.suggest(parent, subproblem.fixed, instances, rng)
        child = solver.component(
            solver.space.complete(parent.values | changes), parent.cores, "SMAC"
        )
        return [child] if candidates.admits(child) and first not in history.row(child) else []
