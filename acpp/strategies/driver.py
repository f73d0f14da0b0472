"""The course of every search: initial design, the strategy's steps, final choice, simplifying."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace

from acpp.configurators.base import Configurator
from acpp.configurators.candidates import Candidates
from acpp.configurators.context import Checkpoint
from acpp.core.component import Portfolio
from acpp.core.settings import SearchSettings
from acpp.strategies.clustering import clustering
from acpp.strategies.global_ import global_
from acpp.strategies.parhydra import parhydra

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Strategy:
    run: Callable[[Configurator, Checkpoint, SearchSettings], None]
    """Fills the slots that are left, and ends with `finish_steps`."""
    stepwise: bool = False
    """Whether it heeds `b` and `stop_below`."""
    needs_features: bool = False
    merges_slots: bool = True
    """Whether slots that choose one multi-threaded solver may become one process."""


STRATEGIES = {
    "parhydra": Strategy(parhydra, stepwise=True),
    "global": Strategy(global_),
    "clustering": Strategy(clustering, needs_features=True, merges_slots=False),
}


def drive(
    configurator: Configurator,
    checkpoint: Checkpoint,
    settings: SearchSettings,
    starts: Portfolio,
    span: tuple[float, float],
) -> tuple[Portfolio, Portfolio]:
    """The final choice, and untried starts for its free slots, within this `span` of the budget.

    It can resume.
    """
    (begin, end), context = span, configurator.context
    simplifying = configurator.simplifying_share * (end - begin)
    checkpoint.end = end - simplifying - configurator.final_share * (end - begin)
    if checkpoint.slots is None:
        if not checkpoint.filled:
            checkpoint.begin("survey")
            configurator.initial_design(starts, checkpoint.left())
        STRATEGIES[settings.strategy].run(configurator, checkpoint, settings)
    assert checkpoint.slots is not None
    whole = context.subproblem
    last = replace(whole, slots=checkpoint.slots, starts=checkpoint.kept + whole.starts)
    checkpoint.end = end - simplifying  # so it also gets what the steps have left
    checkpoint.begin("final choice")
    chosen = configurator.finalize(last, checkpoint.kept, checkpoint.left())
    checkpoint.end = end
    if chosen and simplifying:
        checkpoint.begin("simplifying")
        log.debug("unsimplified components: %s", " ".join(c.key for c in chosen))
        chosen = configurator.simplify(last, chosen, checkpoint.left())
    return chosen, Candidates(replace(last, starts=whole.starts), context.history).unjudged(chosen)
