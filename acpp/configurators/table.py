"""The configurators, by the names that `--configurator` takes."""

from collections.abc import Callable
from importlib import import_module

from acpp.configurators.base import Configurator
from acpp.configurators.context import SearchContext
from acpp.configurators.halving.configurator import SuccessiveHalving
from acpp.configurators.racing.configurator import RacingConfigurator
from acpp.configurators.stock.configurator import StockConfigurator
from acpp.dispatch.pool import Pool
from acpp.objectives.table import objective_of

_WITH_SMAC = ("acpp.configurators.surrogate.selector", "acpp.configurators.stock.run")


def load_smac(pool: Pool) -> None:
    """Here and on the workers at once. Like their start, it comes before a budget begins."""
    pool.preload([__name__, *_WITH_SMAC])
    for module in _WITH_SMAC:
        import_module(module)


def _capped(context: SearchContext, budget: float, workers: int) -> Configurator:
    if objective_of(context.history.rules).uses_curves:
        return SuccessiveHalving(context, budget * workers)
    return RacingConfigurator(context)


CONFIGURATORS: dict[str, Callable[[SearchContext, float, int], Configurator]] = {
    "capped": _capped,
    "stock": lambda context, budget, workers: StockConfigurator(context),
}
"""Each is made from the search's context, its budget in seconds and its number of workers."""
