"""Each strategy finds planted optima, whatever tempts it on the way."""

import logging
from dataclasses import replace

import pytest

from acpp.configurators.racing.configurator import RacingConfigurator
from acpp.configurators.stock.configurator import StockConfigurator
from acpp.core.errors import InputError
from acpp.core.settings import SearchSettings
from acpp.objectives.subsets import cores
from acpp.strategies.clustering import clustering
from acpp.strategies.driver import drive
from acpp.strategies.parhydra import parhydra
from tests.virtual import VirtualCheckpoint, choice, context_of, real, score, solver

NAMES = [f"{group}{number}" for number in range(5) for group in "abcd"]
FEATURES = {name: (10.0 * ord(name[0]), float(name[1])) for name in NAMES}
MODE = choice("mode", "plain", "a", "b", "c", "d")
FAULT = choice("fault", "no", "crash", "unsat", "model")
PLANTED = solver("planted", MODE, FAULT, real("noise"))

STRATEGIES = {
    **{f"b={b}": SearchSettings(b=b) for b in (1, 2, 3)},
    **{name: SearchSettings(strategy=name) for name in ("global", "clustering")},
}


def groups(slow):
    def behave(component, instance):
        values = component.values
        if values.get("fault", "no") != "no":
            return 0.001, {"crash": "crashed", "unsat": "unsat", "model": "wrong"}[values["fault"]]
        return 0.5 if values["mode"] == instance[0] else slow

    return behave


def search(context, strategy, seconds, configurator=None):
    configurator = configurator or RacingConfigurator(context)
    return drive(
        configurator, VirtualCheckpoint(context.pool, 0), STRATEGIES[strategy], (), (0, seconds)
    )


def settings(portfolio, *names):
    return sorted(" ".join(c.values[name] for name in names) for c in portfolio)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_finds_all_four_groups_and_no_liar(strategy, seed):
    context = context_of([PLANTED], NAMES, groups(slow=2.0), 4, seed, features=FEATURES)
    chosen, spare = search(context, strategy, 900)
    assert settings(chosen, "mode", "fault") == ["a no", "b no", "c no", "d no"]
    assert spare == ()
    assert score(context.history, chosen).par10 == pytest.approx(0.5)
    assert score(context.history, chosen).exact
    assert 0.8 * 900 < context.pool.now < 1.01 * 900


@pytest.mark.parametrize("seed", range(3))
def test_copes_with_a_default_that_times_out_everywhere_beside_liars(seed):
    context = context_of([PLANTED], NAMES, groups(slow=99), 4, seed)
    chosen, _ = search(context, "b=2", 900)
    assert settings(chosen, "mode", "fault") == ["a no", "b no", "c no", "d no"]


def test_an_exhausted_space_ends_early_and_repeats_nothing():
    context = context_of([solver("tiny", MODE)], NAMES, groups(slow=2.0), 8, features=FEATURES)
    chosen, spare = search(context, "b=2", 100_000)
    assert settings(chosen, "mode") == ["a", "b", "c", "d"]
    assert spare == ()
    assert context.pool.now < 400
    solved = [(r.component, r.instance) for r in context.history.runs if r.status == "solved"]
    assert len(solved) == len(set(solved))


def test_runs_of_a_millisecond():
    context = context_of(
        [PLANTED],
        NAMES,
        lambda c, i: (
            groups(0.003)(c, i)
            if c.values["fault"] != "no"
            else 0.001
            if c.values["mode"] == i[0]
            else 0.003
        ),
        4,
    )
    chosen, _ = search(context, "b=2", 5)
    assert settings(chosen, "mode", "fault") == ["a no", "b no", "c no", "d no"]


@pytest.mark.parametrize("strategy", ["b=2", "global"])
def test_none_wins_the_slots_in_which_nothing_would_add_anything(strategy):
    solvers = [solver("tiny", MODE), solver("slow", choice("x", "1", "2"))]

    def behave(component, instance):
        return 6.0 if component.solver == "slow" else groups(slow=2.0)(component, instance)

    context = context_of(solvers, NAMES, behave, 6, features=FEATURES)
    chosen, spare = search(context, strategy, 5000)
    assert (settings(chosen, "mode"), spare) == (["a", "b", "c", "d"], ())


def test_free_slots_go_to_starts_that_there_was_no_time_to_judge():
    presets = tuple((m, PLANTED.space.complete({"mode": m})) for m in "ab")
    context = context_of([replace(PLANTED, presets=presets)], NAMES, groups(slow=2.0), 4)
    chosen, spare = search(context, "b=2", 0.1)
    assert (chosen, [c.values["mode"] for c in spare]) == ((), ["plain", "a", "b"])


def test_global_tries_whole_portfolios_and_repeats_no_run():
    context = context_of([PLANTED], NAMES, groups(slow=2.0), 3, features=FEATURES)
    whole = context.subproblem
    [found] = RacingConfigurator(context).configure_jointly(whole.step(3), 300)
    assert len(found) == 3 and context.cost(found) < context.cost(whole.defaults)
    assert {c.origin for c in context.history.components.values()} <= {"SMAC", "the default"}
    solved = [(r.component, r.instance) for r in context.history.runs if r.status == "solved"]
    assert len(solved) == len(set(solved))


def test_the_final_choice_gets_the_time_that_early_stopping_leaves():
    context = context_of([PLANTED], NAMES, groups(slow=2.0), 8, features=FEATURES)
    checkpoint, early = VirtualCheckpoint(context.pool, 0), SearchSettings(stop_below=0.9)
    drive(RacingConfigurator(context), checkpoint, early, (), (0, 600))
    stages = dict(checkpoint.stages)
    assert stages["final choice"] < 300 < 450 < stages["simplifying"]


@pytest.mark.parametrize("seed", range(3))
def test_a_liar_on_one_instance_alone_is_caught_by_the_default(seed):
    def behave(component, instance):
        if component.values["cheat"] == "no":
            return 4.0
        return (0.01, "unsat") if instance == "c3" else 1.0

    context = context_of(
        [solver("sly", choice("cheat", "no", "yes"), real("x"))], NAMES, behave, 2, seed
    )
    chosen, spare = search(context, "b=1", 600)
    assert settings(chosen + spare, "cheat") in (["no"], ["no", "no"])


def test_an_unsat_that_nothing_else_can_confirm_is_reported():
    def behave(component, instance):
        if instance == "a0":
            return (0.5, "unsat") if component.values["mode"] == "a" else 99
        return (1.0, "unsat") if instance == "b0" else 1.0

    context = context_of([solver("tiny", MODE)], NAMES, behave, 1)
    chosen, _ = search(context, "b=1", 2000)
    assert settings(chosen, "mode") == ["a"]
    assert context.history.unconfirmed(chosen, NAMES) == ["a0"]


def test_steps_share_the_time_by_their_slots_and_the_last_is_smaller():
    context = context_of([PLANTED], NAMES, groups(slow=2.0), 5)
    checkpoint = VirtualCheckpoint(context.pool, 200)
    parhydra(RacingConfigurator(context), checkpoint, SearchSettings(b=2))
    starts = {"step 1 of 3": 0, "step 2 of 3": 80, "step 3 of 3": 160}
    assert dict(checkpoint.stages) == pytest.approx(starts, abs=0.2)
    assert checkpoint.filled == 5


def test_no_run_of_a_later_step_outlasts_the_kept_portfolio():
    context = context_of([PLANTED], NAMES, groups(slow=2.0), 2)
    configurator = RacingConfigurator(context)
    configurator.initial_design((), 1000)
    before = len(context.history.runs)
    configurator.configure([context.subproblem.step(1, fixed=(PLANTED.default,))], 100)
    later = [run for run in context.history.runs[before:] if run.status == "censored"]
    assert later
    assert max(run.cap for run in later) <= 2.0


def test_stop_below_ends_once_a_step_gains_too_little():
    context = context_of([PLANTED], NAMES, groups(slow=99), 7, features=FEATURES)
    checkpoint = VirtualCheckpoint(context.pool, 2500)
    parhydra(RacingConfigurator(context), checkpoint, SearchSettings(stop_below=0.01))
    assert checkpoint.slots == 4
    assert settings(checkpoint.kept, "mode") == ["a", "b", "c", "d"]


@pytest.mark.parametrize(("strategy", "threads"), [("b=1", 0), ("b=2", 2)])
def test_only_b_of_two_picks_a_solver_that_pays_off_with_two_threads(strategy, threads):
    def behave(component, instance):
        if component.solver == "parallel":
            return 0.3 if component.cores == 2 else 5.0
        return groups(slow=2.0)(component, instance)

    solvers = [solver("plain", MODE), solver("parallel", real("x"), threads=8)]
    context = context_of(solvers, NAMES, behave, 2, threads={"parallel": 2})
    chosen, _ = search(context, strategy, 500)
    assert cores(chosen) == 2
    assert cores(c for c in chosen if c.solver == "parallel") == threads
    assert len(chosen) == (1 if threads else 2)


def test_slots_of_one_threaded_solver_merge_across_steps():
    def behave(component, instance):
        return 1 / component.cores if component.solver == "parallel" else 5.0

    solvers = [solver("plain", MODE), solver("parallel", threads=3)]
    context = context_of(solvers, NAMES, behave, 3, threads={"parallel": 3})
    chosen, _ = search(context, "b=1", 2000)
    assert [(c.solver, c.cores) for c in chosen] == [("parallel", 3)]


def test_clustering_shows_sizes_and_warns_of_tiny_clusters(caplog):
    context = context_of([PLANTED], NAMES, groups(2.0), 2, features=FEATURES | {"a0": (1e6, 0.0)})
    checkpoint = VirtualCheckpoint(context.pool, 10)
    with caplog.at_level(logging.INFO, "acpp"):
        clustering(RacingConfigurator(context), checkpoint, SearchSettings())
    assert checkpoint.clusters == (19, 1)
    assert "cluster sizes: 19, 1" in caplog.text
    assert "1 of the clusters are tiny" in caplog.text


def test_clustering_without_features_says_what_to_do():
    context = context_of([PLANTED], NAMES, groups(2.0), 2)
    with pytest.raises(InputError, match="--features"):
        search(context, "clustering", 10)


@pytest.mark.parametrize("strategy", ["b=1", "b=2", "global", "clustering"])
def test_stock_smac_finds_two_groups(strategy):
    names = [name for name in NAMES if name[0] in "ab"]
    tiny = solver("tiny", choice("mode", "plain", "a", "b"))
    features = {name: FEATURES[name] for name in names}
    context = context_of([tiny], names, groups(slow=2.0), 2, n=2, features=features)
    chosen, spare = search(context, strategy, 1500, StockConfigurator(context))
    assert (settings(chosen, "mode"), spare) == (["a", "b"], ())


@pytest.mark.parametrize("seed", range(8))
def test_one_slot_goes_to_a_component_that_is_better_overall_but_slower_in_places(seed):
    def behave(component, instance):
        if component.values["mode"] == "a":
            return 2.0 if instance[0] == "d" else 0.25
        return 1.0

    context = context_of([solver("s", MODE, real("x"))], NAMES, behave, 1, seed)
    chosen, _ = search(context, "b=1", 300)
    assert settings(chosen, "mode") == ["a"]


@pytest.mark.parametrize("seed", range(3))
def test_a_single_slot_goes_to_one_that_is_second_best_everywhere(seed):
    planted = solver("planted", choice("mode", "plain", "a", "b", "c", "d", "even"), real("noise"))

    def behave(component, instance):
        return {instance[0]: 0.5, "even": 1.2}.get(component.values["mode"], 3.0)

    context = context_of([planted], NAMES, behave, 1, seed, features=FEATURES)
    chosen, _ = search(context, "b=1", 500)
    assert settings(chosen, "mode") == ["even"]
