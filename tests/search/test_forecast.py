"""The forecast learns planted effects through luck and caps, and the choice follows it."""

from math import exp, inf, log
from random import Random

import pytest

from acpp.core.choice import choose
from acpp.core.run import Run
from acpp.search.field import Field
from acpp.search.forecast import Forecast
from acpp.search.neighbours import Neighbours
from acpp.search.standing import Standing
from tests.virtual import arena_of, choice, real, solver

NAMES = [f"{group}{number}" for group in "ab" for number in range(10)]
FEATURES = {name: (float(name[0] == "b"),) * 3 + (float(name[1]),) for name in NAMES}
PLANTED = solver("planted", choice("mode", "plain", "a", "b"), real("x"), real("y"))


def made(**values):
    return PLANTED.component(PLANTED.space.complete(values))


def record(table, component, instance, time, cap=inf):
    run = Run(component.key, instance, "solved", time, 10.0, "sat", verified=True)
    table.add(component, run if time <= cap else Run(component.key, instance, "censored", cap, cap))


def sampled(seed, cap, k=2):
    """A mode takes 0.25 s on its own group and otherwise 1 s, give or take a factor of two."""
    rng, arena = Random(seed), arena_of([PLANTED], NAMES, None, k, features=FEATURES)
    for _ in range(120):
        component = PLANTED.component(PLANTED.space.sample(rng))
        for instance in rng.sample(NAMES, 5):
            usual = 0.25 if component.values["mode"] == instance[0] else 1.0
            record(arena.table, component, instance, usual * exp(rng.gauss(0, 0.6)), cap)
    return arena, Forecast(arena.goal, arena.table, Neighbours(arena.goal), 1500)


@pytest.mark.parametrize("cap", [inf, 0.7])
@pytest.mark.parametrize("seed", range(3))
def test_a_capped_run_is_not_taken_for_its_cap(seed, cap):
    _, forecast = sampled(seed, cap)
    forecast.learn(())
    logs = forecast.logs([made(mode="a"), made(mode="b"), made(mode="plain")], range(20))
    means = logs.reshape(3, 2, 10).mean(axis=2).ravel()
    assert means == pytest.approx([log(0.25), 0, 0, log(0.25), 0, 0], abs=0.33)


@pytest.mark.parametrize("seed", range(3))
def test_a_few_lucky_runs_win_no_slot(seed):
    arena, forecast = sampled(seed, inf)
    lucky = made(mode="plain", x=0.123)
    for instance in NAMES[::3]:
        record(arena.table, lucky, instance, 0.4)
    field = Field(arena.goal, arena.table)
    assert lucky in choose(arena.table, field.contenders(), 2, NAMES)
    members = Standing(field, forecast, Random(0)).members
    assert sorted(member.values["mode"] for member in members) == ["a", "b"]


def test_unconfirmed_answers_alone_cap_nothing():
    arena = arena_of([PLANTED], NAMES, None, 1, features=FEATURES)
    hasty = made(mode="a")
    for instance in NAMES[1:]:
        arena.table.add(hasty, Run(hasty.key, instance, "solved", 0.01, 10.0, "unsat"))

    def slowest_pace():
        forecast = Forecast(arena.goal, arena.table, Neighbours(arena.goal), 1500)
        return max(Standing(Field(arena.goal, arena.table), forecast, Random(0)).paces.values())

    assert slowest_pace() == inf
    record(arena.table, hasty, NAMES[0], 0.01)
    assert slowest_pace() < 0.1
