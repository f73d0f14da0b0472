"""A search ends with the changes that matter, and knows what they are worth."""

from math import exp
from random import Random
from statistics import fmean

import pytest

from acpp.configurators.simplifying import Simplification
from acpp.configurators.table import CONFIGURATORS
from acpp.core.quality import Behaviour
from acpp.core.run import Run
from acpp.core.worker_context import RunIdentity
from tests.strategies.test_strategies import search
from tests.virtual import VirtualWorker, choice, context_of, solver

NAMES = [f"i{number}" for number in range(20)]
FACTORS = {"big": 0.25, "small": 0.6}
WIDE = solver("wide", *(choice(name, "no", "yes") for name in [*FACTORS, *"mnopqrstuvwxyz"]))


def seconds(component, instance, noise=0.0):
    time = exp(Random(component.key + instance).gauss(0, noise))
    for name, factor in FACTORS.items():
        time *= factor if component.values[name] == "yes" else 1
    return time


def test_few_changes_remain_and_they_include_all_that_matter():
    counts = []
    for seed in range(3):
        context = context_of([WIDE], NAMES, lambda c, i: seconds(c, i, noise=0.2), 1, seed)
        configurator = CONFIGURATORS["capped"](context, 300, 1)
        (found,), _ = search(context, "b=1", 300, configurator)
        assert found.origin in ("SMAC", "a mutation", "a crossover", "a random draw")
        worths = configurator.worths((found,))[found.key]
        assert sorted(worths, key=worths.get)[-2:] == ["small", "big"]
        assert worths["small"] == pytest.approx(1 / 0.6, rel=0.35)
        counts.append(len(WIDE.space.changes(found.configuration)))
    assert fmean(counts) <= 5  # of 16, although the search has chosen the luckiest of hundreds


@pytest.mark.parametrize("objective", ["runtime", "quality", "anytime"])
def test_real_runs_decide_where_the_model_knows_nothing(objective):
    def behave(component, instance):
        time = seconds(component, instance)
        return time if objective == "runtime" else Behaviour(((time, (int(100 * time),)),))

    context = context_of([WIDE], NAMES, behave, 1, objective=objective)
    member = WIDE.component(WIDE.space.complete({"z": "yes", "big": "yes"}))
    configurator = CONFIGURATORS["capped"](context, 10_000, 1)
    (simpler,) = configurator.simplify(context.subproblem, (member,), 10_000)
    assert simpler.values["big"] == "yes"
    assert WIDE.default.key in context.history.components  # which it tried, and turned down


def test_workers_beyond_the_members_make_their_runs_and_decide_nothing():
    context = context_of([WIDE], NAMES, seconds, 1)
    member = WIDE.component(WIDE.space.complete({"z": "yes", "big": "yes"}))
    selector = CONFIGURATORS["capped"](context, 1000, 3).trained((member,))
    task = Simplification(context.subproblem, selector, (member,), 1000)

    def work(index):
        return task(VirtualWorker(context.history, seconds, 1000), RunIdentity(0, index, 3))

    assert work(2) == (member,)
    helped = len(context.history.runs)
    (simpler,) = work(0)
    assert helped == len(context.history.runs) > 0 and simpler.values["big"] == "yes"


def test_a_simpler_component_that_lies_is_not_taken():
    def behave(component, instance):
        return 1.0 if component.values["z"] == "yes" else (0.5, "wrong")

    context = context_of([WIDE], NAMES, behave, 1)
    member = WIDE.component(WIDE.space.complete({"z": "yes"}))
    configurator = CONFIGURATORS["capped"](context, 1000, 1)
    assert configurator.simplify(context.subproblem, (member,), 1000) == (member,)


def test_a_change_that_only_one_instance_of_many_needs_is_kept():
    names = [f"i{number}" for number in range(400)]

    def behave(component, instance):
        return 20.0 if instance == "i7" and component.values["z"] == "no" else 1.0

    context = context_of([WIDE], names, behave, 1)
    member = WIDE.component(WIDE.space.complete({"z": "yes"}))
    for name in names:
        context.history.add(
            member, Run(member.key, name, "solved", 1.0, 10.0, "sat", verified=True)
        )
    configurator = CONFIGURATORS["capped"](context, 10_000, 1)
    assert configurator.simplify(context.subproblem, (member,), 10_000) == (member,)
    assert len(context.history.row(WIDE.default)) == len(names)  # it passed the sample
