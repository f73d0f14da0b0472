"""Challengers without a model: mostly mutations of a parent, some crosses and random ones."""

from collections.abc import Sequence

from acpp.configurators.proposers.base import Proposer, ProposerContext
from acpp.core.component import Component


class Variation(Proposer):
    def __init__(self, context: ProposerContext) -> None:
        self._operators, self._rng = context.operators, context.rng
        self._settings = context.candidates.subproblem.settings.proposers

    def propose(self, instances: Sequence[str], parents: Sequence[Component]) -> list[Component]:
        operators, settings, draw = self._operators, self._settings, self._rng.random()
        if not parents or draw < settings.random_share:
            return [operators.random()]
        parent = self._rng.choice(parents)
        mates = [other for other in parents if other.build == parent.build and other != parent]
        if mates and draw < settings.random_share + settings.crossover_share:
            return [operators.crossover(parent, self._rng.choice(mates))]
        return [operators.mutation(parent, instances[0])]
