"""Searches for quality and anytime find planted optima, on a virtual clock."""

from math import inf

import pytest

from acpp.configurators.halving.configurator import SuccessiveHalving
from acpp.configurators.stock.configurator import StockConfigurator
from acpp.core.quality import Behaviour
from tests.core.test_quality import behaviour
from tests.strategies.test_strategies import search, settings
from tests.virtual import choice, context_of, estimate, real, solver

NAMES = [f"{group}{number}" for number in range(6) for group in "ab"]
FEATURES = {name: (10.0 * ord(name[0]), float(name[1])) for name in NAMES}
MODE = choice("mode", "plain", "a", "b", "bad")
PLANTED = solver("planted", MODE, choice("fault", "no", "crash", "optimum", "unsat"), real("noise"))


def groups(component, instance):
    """Each mode is best on its group. Liars are quick, and stop at a poor solution."""
    values = component.values
    if (fault := values.get("fault", "no")) == "optimum":
        return behaviour((0.01, 90), proof=0.02)
    if fault != "no":
        return 0.001, {"crash": "crashed", "unsat": "unsat"}[fault]
    last = {instance[0]: 40, "plain": 60}.get(values["mode"], 70)
    return behaviour((0.05, 100), (0.1, last + 10), (2.0, last))


def halve(context, strategy, seconds):
    return search(context, strategy, seconds, SuccessiveHalving(context, effort=2000))


@pytest.mark.parametrize(
    ("strategy", "objective"),
    [("b=1", "quality"), ("b=2", "anytime"), ("global", "quality"), ("clustering", "anytime")],
)
def test_finds_both_groups_and_no_liar(strategy, objective):
    context = context_of([PLANTED], NAMES, groups, 2, features=FEATURES, objective=objective)
    chosen, spare = halve(context, strategy, 400)
    assert (settings(chosen, "mode", "fault"), spare) == (["a no", "b no"], ())
    assert 0.8 * 400 < context.pool.now < 1.01 * 400
    # Three components could have had the whole cutoff everywhere.
    assert len(context.history.components) > 30


@pytest.mark.parametrize(("objective", "mode"), [("quality", "b"), ("anytime", "a")])
def test_the_objective_decides_between_a_sprinter_and_a_stayer(objective, mode):
    curves = {"a": behaviour((0.01, 50)), "b": behaviour((0.5, 100), (9.0, 45))}

    def behave(component, instance):
        return curves.get(component.values["mode"], behaviour((0.5, 100), (1.0, 80)))

    context = context_of([solver("tiny", MODE)], NAMES, behave, 1, objective=objective)
    chosen, _ = halve(context, "b=1", 10_000)
    assert settings(chosen, "mode") == [mode]
    assert context.pool.now < 1000


def test_a_second_solver_joins_and_no_run_outlasts_the_kept_proof():
    prover, other = solver("prover"), solver("other", MODE)

    def behave(component, instance):
        if component.solver == "prover":
            return behaviour((0.1, 40), proof=0.2) if instance[0] == "a" else Behaviour()
        return groups(component, instance)

    context = context_of([other, prover], NAMES, behave, 2, objective="quality")
    halving = SuccessiveHalving(context, 1000)
    halving.initial_design((), 1000)
    before = len(context.history.runs)
    [[found]] = halving.configure([context.subproblem.step(1, fixed=(prover.default,))], 1000)
    assert settings(found, "mode") == ["b"]
    later = [r for r in context.history.runs[before:] if r.instance[0] == "a"]
    tuned = {
        c.key
        for c in context.history.components.values()
        if c.values.get("mode", "plain") != "plain"
    }
    assert {run.cap for run in later if run.component in tuned} == {0.2}


@pytest.mark.parametrize(("needs", "doubts"), [(8.0, []), (inf, NAMES)], ids=["slowly", "never"])
def test_the_default_confirms_the_finalists_proofs_if_it_can(needs, doubts):
    def behave(component, instance):
        return behaviour((0.1, 5), proof=0.5 if component.values["mode"] == "a" else needs)

    context = context_of(
        [solver("s", MODE, choice("x", *"12"))], NAMES, behave, 1, objective="quality"
    )
    chosen, _ = halve(context, "b=1", 600)
    assert (settings(chosen, "mode"), estimate(context.history, chosen)) == (["a"], 1)
    assert context.history.unconfirmed(chosen, NAMES) == doubts


def test_a_default_without_solutions():
    def behave(component, instance):
        return (
            groups(component, instance) if component.values["mode"] == instance[0] else Behaviour()
        )

    context = context_of([solver("s", MODE, real("x"))], NAMES, behave, 2, objective="quality")
    assert settings(halve(context, "b=1", 1000)[0], "mode") == ["a", "b"]


def test_the_stock_configurator():
    context = context_of([solver("tiny", MODE)], NAMES[:4], groups, 2, objective="quality")
    chosen, _ = search(context, "b=1", 10_000, StockConfigurator(context))
    assert settings(chosen, "mode") == ["a", "b"]
