from collections import Counter

import pytest

from acpp.configurators.proposers.base import Proposer
from acpp.configurators.table import CONFIGURATORS
from acpp.core.quality import Behaviour
from acpp.core.settings import SearchSettings
from acpp.runtime.tables import PLUGINS
from acpp.strategies.driver import drive
from tests.virtual import VirtualCheckpoint, context_of, real, solver

NEEDLE = solver("needle", real("x"))


def search(tuned, time, objective, seconds):
    def behave(component, instance):
        needed = time(component.values)
        return needed if objective == "runtime" else Behaviour(((needed, (int(100 * needed),)),))

    context = context_of([tuned], list("abcd"), behave, 1, objective=objective)
    configurator = CONFIGURATORS["capped"](context, seconds, 1)
    chosen, _ = drive(
        configurator, VirtualCheckpoint(context.pool, 0), SearchSettings(), (), (0, seconds)
    )
    return chosen[0].values, context.history


@pytest.mark.parametrize("objective", ["runtime", "quality", "anytime"])
@pytest.mark.parametrize("seconds", [60, 300])
def test_most_challengers_are_smacs_at_any_budget_and_for_any_objective(objective, seconds):
    tuned = solver("s", *map(real, "uvwxyz"))
    found, history = search(tuned, lambda values: 0.1 + values["u"] / 4, objective, seconds)
    origins = Counter(component.origin for component in history.components.values())
    assert origins["SMAC"] > origins.total() / 2
    assert found["u"] < 0.4


class Hunch(Proposer):
    """Offers one point of a real parameter, once."""

    def __init__(self, context):
        self._left = [NEEDLE.component(NEEDLE.space.complete({"x": 0.123456}))]

    def propose(self, instances, parents):
        offered, self._left = self._left, []
        return offered


@pytest.mark.parametrize("objective", ["runtime", "quality"])
def test_a_proposer_from_outside_finds_what_the_others_cannot(monkeypatch, objective):
    def found():
        return search(NEEDLE, lambda v: 0.01 if v["x"] == 0.123456 else 1.0, objective, 300)[0]["x"]

    assert found() != 0.123456
    monkeypatch.setenv(PLUGINS, f"proposer.hunch={__name__}:Hunch")
    assert found() == 0.123456
