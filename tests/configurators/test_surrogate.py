"""The model learns planted effects through luck and caps, and the choice follows it."""

from dataclasses import replace
from math import exp, inf, log
from random import Random

import pytest

from acpp.configurators.candidates import Candidates
from acpp.configurators.costs import times
from acpp.configurators.racing.snapshot import RacingSnapshot
from acpp.configurators.surrogate.selector import ConfigSelector
from acpp.core.run import Run
from acpp.core.solver import Experience
from acpp.dispatch.messages import pack, unpack
from acpp.objectives.subsets import choose
from tests.virtual import choice, context_of, real, solver

NAMES = [f"{group}{number}" for group in "ab" for number in range(10)]
FEATURES = {name: (float(name[0] == "b"),) * 3 + (float(name[1]),) for name in NAMES}
PLANTED = solver("planted", choice("mode", "plain", "a", "b"), real("x"), real("y"))


def made(**values):
    return PLANTED.component(PLANTED.space.complete(values))


def record(history, component, instance, time, cap=inf):
    run = Run(component.key, instance, "solved", time, 10.0, "sat", verified=True)
    history.add(
        component, run if time <= cap else Run(component.key, instance, "censored", cap, cap)
    )


def sampled(seed, cap, k=2):
    """A mode takes 0.25 s on its own group and otherwise 1 s, give or take a factor of two."""
    rng, context = Random(seed), context_of([PLANTED], NAMES, None, k, features=FEATURES)
    for _ in range(120):
        component = PLANTED.component(PLANTED.space.sample(rng))
        for instance in rng.sample(NAMES, 5):
            usual = 0.25 if component.values["mode"] == instance[0] else 1.0
            record(context.history, component, instance, usual * exp(rng.gauss(0, 0.6)), cap)
    return context, ConfigSelector(context.subproblem, context.history.rules.cutoff)


@pytest.mark.parametrize("cap", [inf, 0.7])
@pytest.mark.parametrize("seed", range(3))
def test_a_capped_run_is_not_taken_for_its_cap(seed, cap):
    context, model = sampled(seed, cap)
    model.learn(context.history, times(context.history), (), 10)
    logs = model.logs([made(mode="a"), made(mode="b"), made(mode="plain")], NAMES)
    means = logs.reshape(3, 2, 10).mean(axis=2).ravel()
    assert means[[0, 3]] == pytest.approx([log(0.25)] * 2, abs=0.35)
    # Their caps would give -0.45. Beyond most caps, the model errs on the slow side.
    assert all(-0.25 < mean < (0.35 if cap == inf else 0.6) for mean in means[[1, 2, 4, 5]])


@pytest.mark.parametrize("seed", range(3))
def test_a_few_lucky_runs_win_no_slot(seed):
    context, model = sampled(seed, inf)
    lucky = made(mode="plain", x=0.123)
    for instance in NAMES[::3]:
        record(context.history, lucky, instance, 0.4)
    candidates = Candidates(context.subproblem, context.history)
    assert lucky in choose(context.history, candidates.contenders(), 2, NAMES)
    members = RacingSnapshot(candidates, model, 10, Random(0)).incumbents
    assert sorted(member.values["mode"] for member in members) == ["a", "b"]


def test_unconfirmed_answers_alone_cap_nothing():
    context = context_of([PLANTED], NAMES, None, 1, features=FEATURES)
    hasty = made(mode="a")
    for instance in NAMES[1:]:
        context.history.add(hasty, Run(hasty.key, instance, "solved", 0.01, 10.0, "unsat"))

    def longest_expected():
        model = ConfigSelector(context.subproblem, context.history.rules.cutoff)
        return max(
            RacingSnapshot(
                Candidates(context.subproblem, context.history), model, 10, Random(0)
            ).expected_times.values()
        )

    assert longest_expected() == inf
    record(context.history, hasty, NAMES[0], 0.01)
    assert longest_expected() < 0.1


def test_a_worker_goes_on_from_the_model_and_leaves_it_as_it_was():
    context, model = sampled(0, inf)
    model.learn(context.history, times(context.history), (), 10)
    known = [model.components(context.history)[0], made(mode="plain", x=0.9)]
    before, theirs = model.logs(known, NAMES), unpack(pack(model))
    assert theirs.logs(known, NAMES).tolist() == before.tolist()

    for instance in NAMES:
        record(context.history, known[1], instance, 0.05)
    theirs.learn(context.history, times(context.history), (), 10)
    assert theirs.logs(known, NAMES)[1].mean() < before[1].mean() - 1
    assert model.logs(known, NAMES).tolist() == before.tolist()


@pytest.mark.parametrize("tried", [True, False])
def test_a_near_copy_gives_way_to_one_that_solves_what_the_portfolio_has_failed_on(tried):
    context = context_of([PLANTED], NAMES, None, 2)
    first, twin, outsider = made(mode="a"), made(mode="a", x=0.1), made(mode="b")
    for component, instances in ((first, NAMES[:9]), (twin, NAMES[8:10]), (outsider, NAMES[10:14])):
        for instance in instances:
            record(context.history, component, instance, 0.5)
    for instance in NAMES[10:14] if tried else ():
        record(context.history, first, instance, 99, cap=10.0)
        record(context.history, twin, instance, 99, cap=10.0)
    portfolio = Candidates(context.subproblem, context.history).exchanged((first, twin))
    assert portfolio == (first, outsider if tried else twin)


@pytest.mark.parametrize(("timeouts", "replaced"), [(3, False), (6, True)])
def test_a_lone_component_gives_way_only_beyond_luck(timeouts, replaced):
    context = context_of([PLANTED], NAMES, None, 1)
    quick, steady = made(mode="a"), made(mode="plain")
    for number, instance in enumerate(NAMES):
        record(context.history, quick, instance, 99 if number < timeouts else 2.0, cap=10.0)
        record(context.history, steady, instance, 5.0)
    assert Candidates(context.subproblem, context.history).exchanged((quick,)) == (
        steady if replaced else quick,
    )


def test_capped_runs_do_not_count_as_timeouts_against_a_chosen_component():
    context = context_of([PLANTED], NAMES, None, 1)
    quick, complete, lucky = made(mode="a"), made(mode="plain"), made(mode="b")
    for number, instance in enumerate(NAMES):
        record(context.history, quick, instance, 0.2 if number < 8 else 0.1, cap=0.15)
        record(context.history, complete, instance, 0.5)
    for instance in NAMES[:8]:
        record(context.history, lucky, instance, 0.1)
    assert Candidates(context.subproblem, context.history).exchanged((quick,)) == (quick,)


def test_experience_is_believed_until_the_runs_say_otherwise():
    misled = replace(PLANTED, experience=Experience(effects={"mode=a": (1.0, 0.3)}))
    context, _ = sampled(0, inf)
    selector = ConfigSelector(replace(context.subproblem, solvers=(misled,)), 10.0)

    def effect():
        plain, a = selector.logs([made(), made(mode="a")], NAMES[:10]).mean(axis=1)
        return a - plain

    assert effect() == pytest.approx(1)
    selector.learn(context.history, times(context.history), (), 10)
    assert effect() == pytest.approx(log(0.25), abs=0.4)


def test_smac_sees_the_same_model_through_its_own_interface():
    context, selector = sampled(0, 0.7)
    selector.learn(context.history, times(context.history), (), 10)
    components = [made(mode="a"), made(mode="b", x=0.2)]
    means, _ = selector.model.predict_marginalized(selector.vectors(components))
    assert means.ravel() == pytest.approx(selector.logs(components, NAMES).mean(axis=1), abs=1e-4)


@pytest.mark.parametrize(("fixed", "wanted"), [("a", "b"), ("b", "a")])
def test_smac_suggests_what_complements_the_fixed_components(fixed, wanted):
    (context, selector), rng = sampled(0, inf), Random(0)
    selector.learn(context.history, times(context.history), (), 10)
    changes = [selector.suggest(made(), (made(mode=fixed),), NAMES, rng) for _ in range(30)]
    assert sum(each.get("mode") == wanted for each in changes) > 25
