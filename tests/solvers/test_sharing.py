from dataclasses import replace
from random import Random

import pytest

from acpp.configurators.racing.configurator import RacingConfigurator
from acpp.core.errors import InputError
from acpp.core.instance import Instance, Problem
from acpp.core.run import Rules
from acpp.core.settings import SearchSettings
from acpp.instances.adapting import fit_for
from acpp.runner.running import Runner
from acpp.solvers.clasp.experts import experts_sharing
from acpp.solvers.clasp.merging import merge, sharing_solver, threads_to_choose
from acpp.solvers.installations import solver_program
from acpp.solvers.loading import load_solvers
from acpp.strategies.driver import drive
from acpp.strategies.sharing import check_sharing, configure_sharing
from tests import virtual

SAT = Problem("sat")


def pair(solver):
    return tuple(solver.component(preset) for _, preset in solver.presets[:2])


def planted(component, instance):
    """Threads pay only if they share short clauses alone."""
    if component.cores == 1:
        return 1.0
    return 0.2 if component.values.get("distribute-bounded") == "yes" else 2.0


@pytest.mark.parametrize(("b", "threads"), [(1, False), (2, True)])
def test_a_step_of_two_slots_chooses_threads_and_their_sharing(clasp, b, threads):
    threaded = threads_to_choose([clasp], SAT, 2)
    context = virtual.context_of([clasp, threaded], "abcd", planted, 2, threads={threaded.name: 2})
    checkpoint = virtual.VirtualCheckpoint(context.pool, 0)
    drive(RacingConfigurator(context), checkpoint, SearchSettings(b=b), (), (0, 60))
    assert [planted(c, "") for c in checkpoint.kept if c.cores > 1] == [0.2] * threads


def test_the_sharing_of_merged_components_is_tuned(clasp):
    threaded, portfolio = merge([clasp], pair(clasp), SAT)
    context = virtual.context_of([clasp], "abcd", planted, 2)
    context.pool.workers = 2
    RacingConfigurator(context).initial_design((), 30)
    (tuned,) = configure_sharing(context, threaded, portfolio, 60)
    assert (planted(portfolio[0], ""), planted(tuned, "")) == (2.0, 0.2)


def test_clasps_components_merge_with_the_first_ones_preprocessing(clasp, toy):
    other = toy()
    bare = clasp.component(clasp.space.complete({"sat-prepro": "no"}))
    portfolio = (other.default, bare, clasp.default)
    threaded, (merged, rest) = merge([clasp, other], portfolio, SAT)
    assert (merged.cores, merged.values["sat-prepro"], rest) == (2, "no", other.default)
    assert threaded.attachment.count("[solver.") == 2
    tuned, (both,) = merge([clasp], pair(clasp)[::-1], SAT)
    assert ("thread1:restarts", "L", "D") in tuned.changes(both.configuration, 2)
    program = solver_program(tuned, tuned.template(both), "sat")
    assert program["variable"] == "ACPP_SOLVER_CLASP"
    assert not merge([clasp, other], portfolio[:2], SAT)
    assert not merge([clasp, other], portfolio, replace(SAT, optimising=True))


def test_fixed_preprocessing_stays_fixed():
    (clasp,) = load_solvers(["clasp"], "sat", ["sat-prepro=no"])
    assert sharing_solver(clasp, pair(clasp), "sat").space["sat-prepro"].choices == ("no",)


@pytest.mark.parametrize("kind", ["sat", "asp", "pb"])
def test_real_threads_answer_right_under_sampled_sharing(cases, kind):
    (clasp,) = load_solvers(["clasp"], kind)
    threaded, rng = sharing_solver(clasp, pair(clasp), kind), Random(0)
    assert len(threaded.space) >= 10
    entrants = [(threaded, threaded.component(threaded.space.sample(rng))) for _ in range(3)]
    chosen = threads_to_choose([clasp], Problem(kind), 8)
    entrants.append((chosen, chosen.default))
    with Runner(kind, Rules(120, 2**31)) as runner:
        for solver, component in (*entrants, experts_sharing(clasp, 2)):
            for case in [case for case in cases if case.kind == kind][:2]:
                (instance,) = fit_for([solver], Problem(kind), [Instance(*[str(case.path)] * 4)])
                run = runner.run(solver, component, instance, 120)
                wanted = "sat" if case.satisfiable else "unsat"
                assert (run.status, run.verdict, component.cores) == ("solved", wanted, 2), run


def test_share_needs_clasp_and_several_threads(clasp, toy):
    check_sharing([toy(), clasp], SAT, 2)
    for solvers, k in ([toy()], 2), ([clasp], 1):
        with pytest.raises(InputError, match="--share"):
            check_sharing(solvers, SAT, k)
