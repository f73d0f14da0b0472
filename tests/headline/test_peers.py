"""What irace is given and told, and the records of found portfolios. None of this needs R."""

import shlex
from dataclasses import replace
from math import inf
from pathlib import Path
from random import Random

import pytest

from acpp.core.errors import AcppError
from acpp.core.workload import Trial
from acpp.parameters.irace import parse_irace
from acpp.solvers.loading import load_solvers
from benchmarks.experience import LESSONS
from benchmarks.families import FAMILIES
from benchmarks.headline import irace, sets
from benchmarks.headline.irace_files import (
    configuration_file,
    configuration_of,
    parameter_file,
    r_name,
)
from benchmarks.headline.methods import METHODS, Cell, cells
from benchmarks.headline.records import Records
from tests import virtual


@pytest.fixture(scope="module", params=["sat", "asp"])
def clasp(request):
    return load_solvers(["clasp"], request.param, ())[0]


def test_irace_gets_the_same_space(clasp):
    ours = clasp.space
    theirs = parse_irace(parameter_file(ours), Path("parameters.txt"))
    assert len(theirs) == len(ours)
    for p in ours.parameters:
        q = theirs[r_name(p.name)]
        assert (q.choices, q.low, q.high, q.log) == (p.choices, p.low, p.high, p.log)
        assert q.kind == ("categorical" if p.choices else p.kind)
    rng, allowed = Random(0), set()
    for _ in range(300):
        values = {p.name: p.sample(rng) for p in ours.parameters}
        mine, other = ours.complete(values), theirs.complete(renamed(values))
        assert renamed(dict(mine)) == dict(other)
        assert ours.allows(mine) == theirs.allows(other)
        allowed.add(ours.allows(mine))
    assert allowed == {True, False}


def renamed(values):
    return {r_name(name): value for name, value in values.items()}


def test_irace_gets_the_same_starts(clasp):
    wanted = [start.configuration for start in clasp.starts]
    rows = list(map(shlex.split, configuration_file(clasp.space, wanted).splitlines()))[1:]
    assert [configuration_of(clasp.space, row) for row in rows] == wanted
    assert wanted[0] == clasp.default.configuration and len(wanted) > 5
    with pytest.raises(AcppError, match="disagree"):
        configuration_of(clasp.space, ["NA", *rows[0][1:]])


def raced(times):
    solver = virtual.solver("s", virtual.choice("x", *times))
    table = virtual.history_of("012", [solver])
    worker = virtual.VirtualWorker(table, lambda c, i: times[c.values["x"]][int(i)], inf)
    components = {name: solver.component((("x", name),)) for name in times}
    for name, component in components.items():
        for instance in range(len(times[name])):
            worker.run(component, str(instance), virtual.RULES.cutoff)
    return table, components


def test_irace_is_told_the_cap_of_an_unsolved_run_and_rejects_a_liar():
    table, c = raced({"a": [0.001, 2.0, inf], "liar": [(1.0, "wrong")]})
    assert [irace.answer(table, Trial(c["a"], i, 1.5)) for i in "012"] == [
        *("0.001 0.01", "1.5 1.5", "1.5 1.5")
    ]
    assert irace.answer(table, Trial(c["liar"], "0", 1.5)).startswith("Inf ")


def test_irace_s_portfolio_has_its_best_elite_then_specialists_then_other_elites():
    table, c = raced({"best": [1, 1, inf], "copy": [1, 1.1, inf], "odd": [inf, inf, 1], "bad": [9]})
    elites = tuple(irace.by_cost(table, (c["copy"], c["best"])))
    assert irace.complementary(table, elites, 3) == (c["best"], c["odd"], c["copy"])


@pytest.fixture
def cell(tmp_path, monkeypatch):
    monkeypatch.setattr(sets, "WORK", tmp_path)
    return Cell(sets.Set("s", "asp", "clasp", "colouring"), METHODS["stock"], 0, 300.0)


def test_a_record_is_stale_under_other_conditions(cell, tmp_path):
    records, starts = Records(tmp_path), cell.set.solvers[0].starts
    records.write(cell, starts, {"wall_seconds": 299.0})
    assert records.read(cell) == starts
    assert "/" not in records.path(cell).read_text()
    assert records.changes(cell) == []
    assert records.changes(replace(cell, seconds=60.0)) == ["budget"]
    other = replace(cell.set, family_names="intervals")
    assert records.changes(replace(cell, set=other)) == ["instances"]


def test_a_search_on_a_loaded_or_another_machine_is_noted(cell, tmp_path):
    records = Records(tmp_path)

    def doubts(solver_seconds, cpu_model):
        records.write(cell, (), {"solver_seconds": solver_seconds, "cpu_model": cpu_model})
        return list(records.doubts(cell, "fast"))

    assert doubts(540, "fast") == []
    assert doubts(300, "fast") == [
        "In the search for stock.0, the solver had only 50% of the time."
    ]
    assert doubts(540, "slow") == ["stock.0 was searched for on another processor: slow."]


def test_searches_go_seed_by_seed_and_only_where_they_suit():
    found = list(cells(sets.TEST, ["acpp", "irace", "untuned"], (0, 1), 300))
    assert [cell.seed for cell in found] == sorted(cell.seed for cell in found)
    assert {c.set.solver_names for c in found if c.method.name == "irace"} == {"clasp"}
    assert sum(cell.method.name == "untuned" for cell in found) == 4  # once for each of clasp's


def test_no_family_serves_two_of_testing_developing_and_experience():
    groups = [
        {f for one in group for f in one.families}
        for group in (sets.TEST, sets.DEVELOPMENT, LESSONS)
    ]
    assert sorted(family for group in groups for family in group) == sorted(FAMILIES)


def test_a_family_gives_the_same_instance_for_the_same_seed_and_only_then():
    for name, family in FAMILIES.items():
        first, again, other = (family.text(family.low, Random(seed)) for seed in (1, 1, 2))
        assert first == again != other, name
