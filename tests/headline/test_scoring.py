"""The headline benchmark's scoring, table and verdicts."""

from math import inf
from random import Random

import pytest

from benchmarks.headline.scores import Scores
from benchmarks.headline.scoring import measure
from benchmarks.headline.targets import TARGETS
from tests import virtual
from tests.virtual import score

SOLVER = virtual.solver("s", virtual.real("x"))
COMPONENTS = [SOLVER.component((("x", n / 100),)) for n in range(40)]
CUTOFF = virtual.RULES.cutoff


def scored(table, portfolios, behave, stop_after=inf):
    worker = virtual.VirtualWorker(table, behave, inf)
    waves = measure(table, portfolios, lambda trials: [worker.run(*t[:3]) for t in trials])
    for number, _ in enumerate(waves):
        if number >= stop_after:
            break
    return sum(run.time for run in table.runs)


def random_case(seed):
    rng = Random(seed)
    sizes = {f"i{n}": rng.gauss(1.5, 2.5) for n in range(12)}
    times = {(c, i): rng.lognormvariate(size, 1.5) for c in COMPONENTS for i, size in sizes.items()}
    portfolios = [tuple(rng.sample(COMPONENTS, k)) for k in (1, 1, 3, 8, 8, 8, 8)]
    return virtual.history_of(sizes, [SOLVER]), portfolios, times


@pytest.mark.parametrize("seed", range(5))
def test_scores_are_those_of_running_everything_also_after_an_interruption(seed):
    table, portfolios, times = random_case(seed)
    scored(table, portfolios, lambda *key: times[key], stop_after=3)
    assert not all(score(table, portfolio).exact for portfolio in portfolios)
    spent = scored(table, portfolios, lambda *key: times[key])
    for portfolio in portfolios:
        assert score(table, portfolio).exact
        for instance in table.instances:
            true = min(times[component, instance] for component in portfolio)
            assert table.best(portfolio, instance) == (true if true <= CUTOFF else inf)
    used = {component for portfolio in portfolios for component in portfolio}
    assert spent < 0.85 * sum(min(t, CUTOFF) for (c, _), t in times.items() if c in used)
    assert scored(table, portfolios, lambda *key: times[key]) == spent


def test_short_runs_add_little_where_nobody_succeeds():
    portfolios = [tuple(COMPONENTS[start : start + 8]) for start in range(0, 40, 8)]
    spent = scored(virtual.history_of("a", [SOLVER]), portfolios, lambda *_: inf)
    assert 40 * CUTOFF <= spent < 1.1 * 40 * CUTOFF


def test_a_quick_last_component_spares_the_others_their_cutoff():
    def behave(component, _):
        return 0.1 if component == COMPONENTS[7] else inf

    assert scored(virtual.history_of("a", [SOLVER]), [tuple(COMPONENTS[:8])], behave) < CUTOFF / 4


def test_instances_are_reopened_when_their_winner_turns_out_a_liar():
    liar, honest = COMPONENTS[:2]
    table = virtual.history_of([f"i{n}" for n in range(60)], [SOLVER])

    def behave(component, instance):
        return 2.0 if component == honest else (0.1, "wrong" if instance == "i59" else "sat")

    scored(table, [(liar, honest)], behave)
    assert {table.best((liar, honest), instance) for instance in table.instances} == {2.0}


def test_the_table_has_par2_and_the_shifted_geometric_mean(tmp_path):
    Scores({"a.0": [0.3, 0.8], "a.1": [0.3, 0.8], "b": [inf, inf]}).save(tmp_path / "scores.json")
    assert Scores.load(tmp_path / "scores.json").table().splitlines()[2:4] == [
        "| a | 2 | 0.550 [0.300, 0.800] | 0.500 [0.300, 0.800] | 0 |",
        "| b | 1 | 10.000 [10.000, 10.000] | 5.000 [5.000, 5.000] | 2 |",
    ]


def against_experts(*ratios):
    """The last cells of the first target's row. Instances differ widely, but ratios do not."""
    usual, names = [0.01, 0.1, 1.0], ("random", "crafted", "hamiltonian", "puzzles")
    scores = dict.fromkeys(names, Scores({"experts": usual}))
    for name, ratio in zip(names, ratios, strict=False):
        scores[name] = Scores({"experts": usual, "acpp.0": [ratio * time for time in usual]})
    cells = TARGETS[0].row(scores).strip("| ").split(" | ")
    return cells[2], cells[-1]


def test_a_target_is_judged_by_the_paired_geometric_mean_and_the_worst_set():
    assert against_experts(0.2, 0.8, 0.2, 0.8) == ("0.40 [0.40, 0.40]", "0.5: met")
    assert against_experts(0.6, 0.6, 0.6, 0.6)[1] == "0.5: missed"
    assert against_experts(0.1, 0.1, 0.1, 1.2)[1] == "0.5: missed"
    assert against_experts(0.1)[1] == "0.5: met on 1 of 4 sets"
