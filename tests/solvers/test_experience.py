"""What bundled solvers start from, and what their cores give for free."""

import json
from dataclasses import replace

import pytest

import acpp
from acpp.core.files import bundled
from acpp.evaluation.entrants import free_portfolios
from acpp.runtime.kinds import KINDS
from acpp.solvers.bundled import bundled_file
from acpp.solvers.loading import load_solvers
from acpp.solvers.solver_file import SolverFile
from tests import needs
from tests.cli.running import solve
from tests.cli.test_clasp import dimacs, planted_clauses, write


@pytest.mark.parametrize("path", sorted(bundled("experience").iterdir()), ids=lambda p: p.stem)
def test_experience_fits_todays_space(path):
    name, kind, *optimising = path.stem.split(".")
    file, known = SolverFile.read(bundled_file(name, kind)), json.loads(path.read_text())
    whole = file.whole_space()
    options = file.spelt(whole, file.source)
    space, _ = file.tuning(whole, options, kind, bool(optimising) or KINDS[kind].always_optimises)
    assert known["pool"] and known["effects"]
    for changes in known["pool"]:
        assert space.changes(space.parse(changes)) == changes
    for column in known["effects"]:
        parameter, _, level = column.partition("=")
        assert level in (space[parameter].choices or ("low", "middle", "high"))


def test_a_fixed_parameter_holds_in_the_pool():
    (clasp,) = load_solvers(["clasp"], "sat", ["heuristic=Berkmin"])
    assert clasp.experience.pool
    assert {start.values["heuristic"] for start in clasp.starts} == {"Berkmin"}


def test_only_the_defaults_other_seeds_get_further_options():
    needs.program("cadical")
    (cadical,) = load_solvers(["cadical"], "sat")
    seeds = free_portfolios((cadical,), 3)["seeds"]
    words = [[w for w in cadical.template(c) if "seed" in w] for c in seeds]
    assert words == [[], ["--seed=2"], ["--seed=3"]]
    assert "--seed=2" not in cadical.template(replace(cadical.starts[1], seed=2))
    assert free_portfolios((cadical,), 1) == {}


def test_without_a_budget_the_untuned_portfolio_is_written_and_binds_no_search(tmp_path):
    write(tmp_path, (dimacs(planted_clauses(seed)) for seed in range(4)), "cnf")
    flags = {"solver": "clasp", "instances": str(tmp_path / "instances"), "workers": 1}
    request = acpp.Request(**flags, k=4, budget="0", out=tmp_path / "out")
    found = acpp.tune(request)
    assert found["runs"] == 0 and "test" not in found
    assert "No run was made." in (request.out / "report.html").read_text()
    (clasp,) = load_solvers(["clasp"], "sat")
    written = json.loads((request.out / "portfolio.json").read_text())["components"]
    assert [c["configuration"] for c in written] == [c.values for c in clasp.starts[:4]]
    assert solve(request.out, input=dimacs(planted_clauses(9))).returncode == 10
    assert acpp.tune(replace(request, k=2, budget=0.5, holdout=0))["runs"] > 0


def test_for_asp_the_presets_come_before_the_pool():
    origins = {
        kind: [start.origin for start in load_solvers(["clasp"], kind)[0].starts[1:]]
        for kind in ("sat", "asp")
    }
    assert origins["sat"][0] == origins["asp"][-1] == "acpp's pool"
    assert origins["asp"][0] == "the preset trendy"
