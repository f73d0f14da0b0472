"""A MIP solver that is described by patterns, and settings for people who call one in-process."""

from random import Random

import highspy
import pyscipopt

from acpp.commands.export import _settings
from acpp.core.run import Rules
from acpp.instances.adapting import fit_for
from acpp.instances.loading import load_instances
from acpp.runner.running import Runner
from acpp.solvers.loading import load_solvers
from tests import needs
from tests.launch.helpers import launcher, solve
from tests.mip.test_solving import KNAPSACK, MIP


def test_a_solution_that_patterns_find_is_checked_and_printed(tmp_path):
    highs = needs.from_environment("ACPP_TEST_HIGHS")
    (tmp_path / "a.lp").write_text(KNAPSACK)
    (tmp_path / "h.toml").write_text(f"""
        name = "h"
        command = ["{highs}", "--solution_file", "{{model}}", "{{instance}}"]
        directory = "{{scratch}}"
        kinds = ["mip"]
        [output]
        optimal = '^ *Status +Optimal'
        cost = '^Objective (\\S+)'
        model = '^(x\\d+) (\\S+)$'
    """)
    (solver,) = load_solvers([tmp_path / "h.toml"], "mip")
    (instance,) = fit_for([solver], MIP, load_instances([str(tmp_path / "a.lp")])[1])
    with Runner("mip", Rules(60, 2**32)) as runner:
        run = runner.run(solver, solver.default, instance, 60)
    assert (run.status, run.verified, run.curve[-1][1]) == ("solved", True, (-15,))
    answer = solve(launcher(tmp_path, solver, problem=MIP), tmp_path / "a.lp")
    assert answer[:2] == (30, "o 15\ns OPTIMUM FOUND\nv a=1\nv b=0\n")


def test_the_libraries_load_exported_settings(tmp_path, solvers):
    file = tmp_path / "settings.set"
    for name in ("highs", "scip"):
        solver = solvers[name]
        assert _settings(solver, solver.default) == ("set", "")
        parameter = "mip_pscost_minreliable" if name == "highs" else "separating/maxroundsroot"
        values = dict(solver.space.sample(Random(0))) | {parameter: "1"}
        component = solver.component(solver.space.complete(values))
        file.write_text(f"# A comment\n{_settings(solver, component)[1]}")
        if name == "highs":
            library = highspy.Highs()
            assert library.readOptions(str(file)) == highspy.HighsStatus.kOk
            found = library.getOptionValue(parameter)[1]
        else:
            library = pyscipopt.Model()
            library.readParams(str(file))
            found = library.getParam(parameter)
        assert found == int(component.values[parameter]) != int(solver.space[parameter].default)
